% Writes the octave-* files: `octave from_octave.m` in this directory.
% Unless a comment says otherwise, each is the max-cut relaxation of the 5-cycle in ../forms/sdpt3.mat.
n = 5;
W = circshift(eye(n), 1) + circshift(eye(n), -1);
cost = (W - 2 * eye(n)) / 4;
A = sparse(1:n, 1:n+1:n^2, 1, n, n^2);
b = ones(n, 1);
c = cost(:);
K = struct('s', n);
save('-v6', 'octave-v6.mat', 'A', 'b', 'c', 'K');
K_s = n;
save('-v4', 'octave-v4.mat', 'A', 'b', 'c', 'K_s');
save('-v4', 'octave-v4-no-cones.mat', 'A', 'b', 'c');

A = spalloc(n, n^2, 40);
A(1:n, 1:n+1:n^2) = eye(n);
b = int16(b);
c = single(c);
K = struct('f', 0, 'l', [], 'name', 'abc', 's', uint8(n), 'extra', {{1, 'two', struct('three', 3)}});
notes = struct('who', 'Zoë', 'tag', 'abc', 'cube', ones(2, 2, 2), 'flags', sparse(true(2)), 'none', sparse(3, 3));
save('-v7', 'octave-workspace.mat', 'notes', 'W', 'A', 'n', 'b', 'c', 'K');

diagonal = cumsum(1:n);
problem = struct('name', 'ab', 'blk', {{'s', n}}, 'note', 'abc', 'At', {{sparse(diagonal, 1:n, true, 15, n)}}, ...
                 'labels', {{'x', 'yz', 'uvw'}}, 'C', {{cost}}, 'b', true(n, 1));
save('-v7', 'octave-struct.mat', 'problem');
save('-v6', 'octave-struct-v6.mat', 'problem');

% Minimise <C,X> + t over Hermitian X with trace 1 and X(1,2) = 0.3 - 0.4i, and t >= |z| for z = 3 + 4i.
% Then X = [0.5, X12; X21, 0.5], <C,X> = 1.5 + 2 Re(conj(1 + 2i) X12) = 0.5, and the optimum is 5.5.
A = sparse([0 0 1 0 0 1; 0 0 0 0 1 0; 0 1i 0 0 0 0]);
b = [1; 0.3 - 0.4i; 1i * (3 + 4i)];
C = [1, 1 + 2i; 1 - 2i, 2];
c = [1; 0; C(:)];
K = struct('q', 2, 's', 2, 'scomplex', 1, 'xcomplex', 2, 'ycomplex', [2 3]);
save('-v7', 'octave-complex.mat', 'A', 'b', 'c', 'K');
