function [x, y, info] = sedumi(A, b, c, K, pars)
%SEDUMI Stand in for SeDuMi, by calling SDPFPLUS.
%   Callers of SeDuMi expect its tolerance of 1e-8, and a solution of the highest rank where an
%   interior-point method is cheap. Everything else is as in SDPFPLUS.

if nargin < 3, c = 0; end
if nargin < 4, K = []; end
if nargin < 5, pars = []; end
if isstruct(c)
  pars = K; K = c; c = 0;
end
if ~isfield(pars, 'eps'), pars.eps = 1e-8; end
if ~isfield(pars, 'flags'), pars.flags = {'--interior'}; end
[x, y, info] = sdpfplus(A, b, c, K, pars);
end
