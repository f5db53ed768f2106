// What limits a stage, alone and with nothing to wait for. This follows a study's kernel, whose code it calls.
struct Trial {
    int rounds;
    R one;    // which the compiler cannot know
    R* found; // so that it keeps the work
};

// Each thread reads 16 bytes a round, and no two reads collide.
extern "C" __global__ void read_shared(const Trial trial) {
    const auto* const pieces = in_shared<const volatile uint64_t>(0);
    uint64_t sum = 0;
    _Pragma("unroll 8") for (int round = 0; round < trial.rounds; ++round) sum += pieces[threadIdx.x] ^ pieces[THREADS + threadIdx.x];
    *trial.found = sum;
}

// Each thread sorts and sums the drops of one edge a round.
extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS) sum_pairs(const Trial trial) {
    Potentials u, v;
    R sum = threadIdx.x;
    UNROLLED for (int column = 0; column < COLUMNS; ++column) u.of[column] = trial.one * column * (column - sum);
    for (int round = 0; round < trial.rounds; ++round) {
        UNROLLED for (int column = 0; column < COLUMNS; ++column) v.of[column] = column % 2 ? sum : -sum;
        sum = sum_over_all_pairs<COLUMNS>(u, v) * R(1e-4);
    }
    *trial.found = sum;
}

// Each thread draws the noise of four edges a round, and updates them.
extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS) update_edges(const Trial trial) {
    const Coefficients<Quad> c = converted(Coefficients<R>{0.1, 0.9, 0.001, 1.2, 0.1, 0, 1e-12}, [&](R value) { return repeated<4>(value * trial.one); });
    Quad conductivity = repeated<4>(trial.one);
    for (int round = 0; round < trial.rounds; ++round) {
        const Quad noise = four_normals(threadIdx.x, round, blockIdx.x, trial.rounds);
        conductivity = stepped(conductivity, growth(RULE, log2_stimulus(RULE, conductivity, conductivity, c)), noise, c, BOUNDARY);
    }
    *trial.found = conductivity[0] + conductivity[1] + conductivity[2] + conductivity[3];
}
