% Half duplex with regularised zero-forcing, for every draw in a file from fdbench.
% Set problem_file and solution_file first, or: octave-cli zf_half_duplex.m PROBLEM SOLUTION
if ~exist('problem_file', 'var')
    args = argv();
    problem_file = args{end - 1};
    solution_file = args{end};
end
P = load(problem_file);
watts = @(dbm) 10 .^ ((dbm - 30) / 10);
[antennas, K, draws] = size(P.h_dl);
L = size(P.h_ul, 2);

tau = [0.5; 0.5];                              % one tau and modes serve all draws
modes = [0 0; 1 1];                            % phase 1 receives, phase 2 transmits
w = zeros(2, antennas, K, draws);
p_ul = zeros(2, L, draws);
for d = 1:draws
    H = P.h_dl(:, :, d);                       % user k receives H(:, k)' * w
    W = H / (H' * H + K * watts(P.noise_dl_dbm) / watts(P.p_bs_dbm) * eye(K));
    w(2, :, :, d) = W * sqrt(watts(P.p_bs_dbm)) / norm(W, 'fro');
    p_ul(1, :, d) = watts(P.p_ul_dbm);
end
receiver = 'mmse-sic';
draw_axis = 'last';
names = {'tau', 'modes', 'w', 'p_ul', 'receiver', 'draw_axis'};
if isfield(P, 'draws_id')                      % lets fdbench check that it judges these draws
    draws_id = P.draws_id;
    names{end + 1} = 'draws_id';
end
save(solution_file, names{:}, '-v7');
