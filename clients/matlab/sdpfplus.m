function [x, y, info] = sdpfplus(A, b, c, K, pars)
%SDPFPLUS Solve a conic program with the sdpfplus command, which must be on PATH.
%   [X, Y, INFO] = SDPFPLUS(A, B, C, K, PARS) minimises C'*X subject to A*X = B with X in the cones K,
%   and maximises B'*Y with C - A'*Y in the dual cones. The arguments are SeDuMi's: K has the fields
%   f, l, q, r, s, scomplex, xcomplex and ycomplex, and A may be transposed. The columns of a square A
%   are the constraints. Without K all variables are nonnegative, and B or C may be 0.
%
%   PARS.eps     the tolerance (1e-6)
%   PARS.bigeps  the largest residual that still counts as reduced accuracy (1e-3)
%   PARS.fid     the file to which progress goes: 0 for none, 1 for the screen (1)
%   PARS.flags   more flags for "sdpfplus solve", such as {'--max-time', '60'}
%   PARS.binary  the command's path
%   Other fields are ignored.
%
%   INFO.pinf    1 if Y proves that there is no X
%   INFO.dinf    1 if X proves that there is no Y
%   INFO.numerr  0 if the tolerance was met, 1 for reduced accuracy, 2 for a failure
%   INFO also has iter, feasratio, cpusec and wallsec, and the command's status and residuals.

if nargin < 2, error('sdpfplus:input', 'sdpfplus needs at least A and b'); end
if nargin < 3, c = 0; end
if nargin < 4, K = []; end
if nargin < 5, pars = []; end
if isstruct(c) % the form (A, b, K, pars)
  pars = K; K = c; c = 0;
end
if isempty(K)
  K = struct('l', size(A, 2));
  if size(A, 1) ~= numel(b) && size(A, 2) == numel(b), K.l = size(A, 1); end
end
if ~isstruct(K) || ~(isempty(pars) || isstruct(pars))
  error('sdpfplus:input', 'K and pars must be structs');
end
pars = with_defaults(pars);

stem = tempname;
problem = [stem '-problem.mat'];
solution = [stem '-solution.mat'];
cleanup = onCleanup(@() remove_files({problem, solution}));
data.At = A; data.b = b; data.c = c; data.K = numeric_fields(K); %#ok<STRNU>
save(problem, '-v6', '-struct', 'data');

words = [{pars.binary, 'solve', sprintf('--tol=%.17g', pars.eps)}, pars.flags(:)', {['--solution=' solution]}];
if pars.fid == 0, words{end + 1} = '--quiet'; end
said = run_command([words, {'--', problem}], pars.fid);
result = struct();
if exist(solution, 'file'), result = load(solution); end
if ~isfield(result, 'status') % a checkpoint has none
  cause = regexp(said, '^sdpfplus: .*', 'match', 'once', 'lineanchors');
  if isempty(cause), cause = ['sdpfplus gave no solution: ' said]; end
  error('sdpfplus:failed', '%s', strtrim(strrep(cause, [problem ': '], '')));
end
if strcmp(result.status, 'interrupted'), error('sdpfplus:interrupted', 'sdpfplus was interrupted'); end

blocks = result.R(:);
for k = find(result.cones == 's')
  blocks{k} = reshape(blocks{k} * blocks{k}', [], 1);
end
x = vertcat(blocks{:});
y = result.y;
info = summarise(result, pars.bigeps);
end

function pars = with_defaults(given)
pars = struct('eps', 1e-6, 'bigeps', 1e-3, 'fid', 1, 'flags', {{}}, 'binary', 'sdpfplus');
for name = fieldnames(pars)'
  if isfield(given, name{1}) && ~isempty(given.(name{1})), pars.(name{1}) = given.(name{1}); end
end
if pars.eps == 0, pars.eps = 1e-12; end % SeDuMi's way to ask for all the accuracy there is
pars.fid = double(pars.fid);
pars.flags = cellstr(pars.flags);
pars.binary = char(pars.binary);
end

function K = numeric_fields(K)
% Modelling tools keep their own notes in K, which a MAT file may not be able to hold.
names = fieldnames(K);
known = ismember(names, {'f', 'l', 'q', 'r', 's', 'scomplex', 'xcomplex', 'ycomplex'});
K = rmfield(K, names(~known & ~cellfun(@isnumeric, struct2cell(K))));
end

function said = run_command(words, fid)
% Each word travels in a variable of the environment, so that no shell takes its text for syntax.
names = arrayfun(@(k) sprintf('SDPFPLUS_WORD%d', k), 1:numel(words), 'UniformOutput', false);
cleanup = onCleanup(@() cellfun(@(name) setenv(name, ''), names));
cellfun(@setenv, names, words);
if ispc
  command = ['@' sprintf('"%%%s%%" ', names{:})]; % CMD would strip the quotes of a line that begins with one
else
  command = sprintf('"$%s" ', names{:});
end
if is_octave
  said = read_pipe([command '2>&1'], fid);
elseif fid == 1
  [~, said] = system(command, '-echo');
else
  [~, said] = system(command);
  if fid > 0, fprintf(fid, '%s', said); end
end
end

function said = read_pipe(command, fid)
pipe = popen(command, 'r');
cleanup = onCleanup(@() pclose(pipe));
said = '';
line = fgets(pipe);
while ischar(line)
  said = [said line]; %#ok<AGROW>
  if fid > 0, fprintf(fid, '%s', line); fflush(fid); end
  line = fgets(pipe);
end
end

function info = summarise(result, bigeps)
info.iter = result.iterations;
info.pinf = double(strcmp(result.status, 'primal_infeasible'));
info.dinf = double(strcmp(result.status, 'dual_infeasible'));
if info.pinf || info.dinf
  info.numerr = 0; info.feasratio = -1;
elseif strcmp(result.status, 'optimal')
  info.numerr = 0; info.feasratio = 1;
elseif all([result.pfeas, result.dfeas, result.pdgap] <= bigeps)
  info.numerr = 1; info.feasratio = 1;
else
  info.numerr = 2; info.feasratio = 0;
end
info.cpusec = result.seconds;
info.wallsec = result.seconds;
for name = {'status', 'fval', 'dfval', 'pfeas', 'dfeas', 'comp', 'pdgap'}
  info.(name{1}) = result.(name{1});
end
end

function remove_files(files)
for k = find(cellfun(@(file) exist(file, 'file') > 0, files))
  if is_octave
    unlink(files{k}); % DELETE would read brackets in the name as a pattern
  else
    delete(files{k});
  end
end
end

function yes = is_octave
yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end
