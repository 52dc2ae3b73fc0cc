% A starter: interference pricing for the sum rate, in full duplex. Half 1 receives, half 2 sends.
% It solves every draw in a file from "fdbench export --normalised", and designs for exact
% channels, ideal hardware and equal rate_weights.
% Set problem_file and solution_file first, or: octave-cli pricing_full_duplex.m PROBLEM SOLUTION
if ~exist('problem_file', 'var')
    args = argv();
    problem_file = args{end - 1};
    solution_file = args{end};
end
tolerance = 1e-3;                              % stop when a step changes the sum by fewer nats
max_iterations = 200;

P = load(problem_file);
assert(isfield(P, 'normalised_units'), 'Use export --normalised, or command:normalised=true.');
assert(~strcmp(P.objective, 'max-min'), 'This script designs for the sum rate only.');
[N1, N2, draws] = size(P.g_si);
L = size(P.h_ul, 2);
K = size(P.h_dl, 2);
floors = P.rate_floor(:) * log(2);             % in nats: one for all, or UL users first
targets = 1.05 * expm1(floors);                % the SINRs to aim at, a little over the floors

modes = [0 1];
[tau, w, p_ul] = deal(cell(1, draws));         % a tau that stays empty means "infeasible"
iterations = zeros(1, draws);
for d = 1:draws
    Hu = P.h_ul(1:N1, :, d);                   % every noise and power limit is 1
    Hd = P.h_dl(N1 + 1:end, :, d);             % DL user k receives Hd(:, k)' * w
    G = P.g_si(:, :, d);
    W = Hd / (Hd' * Hd + K * eye(K));          % start from regularised zero-forcing
    W = W / norm(W, 'fro');
    p = ones(1, L);
    values = ones(L + K, 1);
    [best, previous] = deal(-Inf);
    for step = 0:max_iterations
        % 1. The MMSE-SIC receivers, and the channels to all users' receivers, UL users first.
        U = zeros(L, N1);
        for l = 1:L                            % unlike inv, pinv is accurate under strong SI
            later = Hu .* sqrt(p .* ((1:L) > l));
            filters = pinv([Hu(:, l), later, G * W, eye(N1)]);
            U(l, :) = filters(1, :) / norm(filters(1, :));
        end
        from_ul = abs([triu(U * Hu); P.g_cci(:, :, d).']) .^ 2;
        from_beams = [U * G; Hd'];
        received = [from_ul .* p, abs(from_beams * W) .^ 2];   % receivers x streams
        interference = sum(received .* (1 - eye(L + K)), 2) + 1;
        sinr = diag(received) ./ interference;
        rates = log1p(sinr);

        % 2. Keep the best point that meets the floors.
        feasible = all(rates >= floors);
        if feasible && sum(rates) > best
            best = sum(rates);
            tau{d} = 1;
            w{d} = reshape(W, [1, N2, K]);     % one phase; w may cover the sending half alone
            p_ul{d} = p;
        end
        if step == max_iterations || (feasible && abs(sum(rates) - previous) < tolerance)
            break
        end
        previous = sum(rates);

        % 3. A stream's value is d(rate) / d(log SINR), or more while it is short of its floor.
        growth = min(2, sqrt(targets ./ max(sinr, realmin)));
        values = max(sinr ./ (1 + sinr), values .* growth);
        prices = (values ./ interference) .* (1 - eye(L + K));   % of each stream at each receiver

        % 4. Each stream maximises value * log(signal), less the price of its interference.
        p = min(1, values(1:L, 1).' ./ sum(prices(:, 1:L) .* from_ul, 1));
        [V, costs, H] = deal(cell(1, K), zeros(N2, K), zeros(N2, K));
        for k = 1:K                            % in the basis V{k}, beam k's cost is diagonal
            [~, S, V{k}] = svd([sqrt(prices(:, L + k)) .* from_beams; zeros(N2)], 0);
            costs(:, k) = diag(S) .^ 2;
            H(:, k) = V{k}' * Hd(:, k);
        end
        low = 0;                               % bisect for the price of the base station's power
        high = sum(values(L + 1:end)) + eps;
        for halving = 1:40
            price = (low + high) / 2;
            X = H ./ (costs + price);
            X = X .* sqrt(values(L + 1:end, 1).' ./ real(sum(conj(H) .* X, 1)));
            if norm(X, 'fro') > 1
                low = price;
            else
                high = price;
            end
        end
        for k = 1:K
            W(:, k) = V{k} * X(:, k) / max(1, norm(X, 'fro'));
        end
    end
    iterations(d) = step;
end
draws_id = P.draws_id;                         % with it, fdbench scales the solutions back to watts
save(solution_file, 'tau', 'modes', 'w', 'p_ul', 'iterations', 'draws_id', '-v7');
