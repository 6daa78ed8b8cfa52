// Evaluate a plan on pairs of basis functions. A block is a group of 8 kets (x) by a segment of
// 32 bras (y), all of one channel pair, so its threads run one table without diverging. They fold
// the table's coefficients for their kets into shared memory, 32 terms at a time.

constexpr int SEGMENT = 32;
constexpr int FACTORS = 5;  // 1, alpha, beta, gamma, sigma
constexpr int ENDS_BLOCK = 2;

INLINE void read(Real& to, const double* from, int step) { to = read(from, step); }
INLINE void read(Complex& to, const double* from, int step) {
    to = {read(from, step), read(from + WORDS * step, step)};
}

// Turn 1 takes the bra's conjugate; the two turns give the bra's real and imaginary part.
INLINE Real summed(Real bra, Real ket, int) { return bra + ket; }
INLINE Complex summed(Complex bra, Complex ket, int turn) {
    return normalise((turn ? conjugate(bra) : bra) + ket);
}
INLINE Real over_i(Real value) { return value; }
INLINE Complex over_i(Complex value) { return {value.im, -value.re}; }
INLINE Real part(Real value, int) { return value; }
INLINE Real part(Complex value, int which) { return which ? value.im : value.re; }

struct Pairs {
    const double* kets;
    const int *columns, *ket_channels;
    const double* bras;
    const int *rows, *segments, *spans;
    int channels;
};

struct Program {
    const int* pieces;
    const double* decays;
    const int *terms, *weights;
    const double* numbers;
};

template <class T>
INLINE void evaluate(
    Matrix out, int first_row, bool paired, int group, int segment, Pairs pairs, Program program,
    double sigma
) {
    constexpr int WIDTH = sizeof(T) / sizeof(double), PARTS = WIDTH / WORDS;
    __shared__ T weights[FACTORS * FACTORS][LANES];
    __shared__ T folded[SEGMENT][LANES];
    __shared__ int flags[SEGMENT];

    const int lane = threadIdx.x, slot = threadIdx.y;
    const int* columns = pairs.columns + 2 * LANES * group;
    const int* bounds = pairs.segments + 4 * segment;
    int right = -1;
    for (int j = 0; j < 2 * LANES; ++j) right = max(right, columns[j]);
    if (out.upper() && first_row + pairs.rows[3 * bounds[0] + 2] > right) return;  // the whole block

    const int bra = paired ? max(max(columns[lane], columns[LANES + lane]), 0)
                           : min(bounds[0] + slot, bounds[1] - 1);
    const bool active = bounds[0] + slot < bounds[1];
    const int turns = PARTS > 1 && bounds[3] ? 2 : 1;
    const double* ket = pairs.kets + 6LL * WIDTH * LANES * group + lane;

    if (slot < FACTORS * FACTORS) {
        T product = T{} + Real{{1.0}};
        for (int side = 0; side < 2; ++side) {
            const int which = side ? slot % FACTORS : slot / FACTORS;
            T factor = T{} + Real{{which ? sigma : 1.0}};
            if (0 < which && which < 4) read(factor, ket + (2 + which) * WIDTH * LANES, LANES);
            product = product * factor;
        }
        weights[slot][lane] = normalise(product);
    }

    T own_sum{}, conjugate_sum{};
    const int* span = pairs.spans + 2 * (bounds[2] * pairs.channels + pairs.ket_channels[group]);
    for (int p = span[0]; p < span[1]; ++p) {
        const int* piece = program.pieces + 7 * p;
        for (int turn = 0; turn < turns; ++turn) {
            T sums[3];
            UNROLL for (int n = 0; n < 3; ++n) {
                const int d = n && piece[6] ? 3 - n : n;
                T left, own;
                read(left, pairs.bras + (3LL * bra + (d < 2 ? d ^ piece[2] : d)) * WIDTH, 1);
                read(own, ket + d * WIDTH * LANES, LANES);
                sums[n] = summed(left, own + item(program.decays, 3 * p + d), turn);
            }
            T z = inverse(sums[2]);
            const T u = sums[2] * inverse(sums[0]), v = sums[2] * inverse(sums[1]);
            T total{}, block{}, row{};
            for (int first = piece[0]; first < piece[1]; first += SEGMENT) {
                const int count = min(SEGMENT, piece[1] - first);
                __syncthreads();
                if (slot < count) {
                    const int* term = program.terms + 3 * (first + slot);
                    T coefficient{};
                    for (int e = term[0]; e < term[1]; ++e) {
                        const int weight = program.weights[2 * e] * FACTORS + program.weights[2 * e + 1];
                        coefficient = multiply_add(weights[weight][lane], item(program.numbers, e), coefficient);
                    }
                    folded[slot][lane] = normalise(coefficient);
                    if (lane == 0) flags[slot] = term[2];
                }
                __syncthreads();
                for (int t = 0; active && t < count; ++t) {
                    row = multiply_add(row, v, folded[t][lane]);
                    if (flags[t]) block = multiply_add(block, u, row), row = T{};
                    if (flags[t] & ENDS_BLOCK) total = multiply_add(total, z, block), block = T{};
                }
            }
            for (int n = 0; n < piece[3]; ++n) total = total * u;
            for (int n = 0; n < piece[4]; ++n) total = total * v;
            for (int power = piece[5]; power; power >>= 1, z = z * z)
                if (power & 1) total = total * z;
            if (turn) conjugate_sum = conjugate_sum + total;
            else own_sum = own_sum + total;
        }
    }

    for (int turn = 0; active && turn < turns; ++turn) {
        if (!paired && pairs.rows[3 * bra + turn] < 0) continue;
        const int row = first_row + (paired ? turn : pairs.rows[3 * bra + turn]);
        T element = own_sum;
        if (turns > 1) element = scale(turn ? over_i(own_sum + -conjugate_sum) : own_sum + conjugate_sum, 0.5);
        UNROLL for (int which = 0; which < PARTS; ++which) {
            const int column = columns[which * LANES + lane];
            if (column >= (out.upper() ? row : 0)) out.set(row, column, normalise(part(element, which)));
        }
    }
}

extern "C" __global__ void __launch_bounds__(LANES * SEGMENT) evaluate_real(
    double* out, int stride, int growth, int first_row, int paired, int group, int segment,
    const double* kets, const int* columns, const int* ket_channels, const double* bras,
    const int* rows, const int* segments, const int* spans, int channels, const int* pieces,
    const double* decays, const int* terms, const int* weights, const double* numbers, double sigma
) {
    evaluate<Real>(
        {out, stride, growth}, first_row, paired, group + blockIdx.x, segment + blockIdx.y,
        {kets, columns, ket_channels, bras, rows, segments, spans, channels},
        {pieces, decays, terms, weights, numbers}, sigma);
}

extern "C" __global__ void __launch_bounds__(LANES * SEGMENT) evaluate_complex(
    double* out, int stride, int growth, int first_row, int paired, int group, int segment,
    const double* kets, const int* columns, const int* ket_channels, const double* bras,
    const int* rows, const int* segments, const int* spans, int channels, const int* pieces,
    const double* decays, const int* terms, const int* weights, const double* numbers, double sigma
) {
    evaluate<Complex>(
        {out, stride, growth}, first_row, paired, group + blockIdx.x, segment + blockIdx.y,
        {kets, columns, ket_channels, bras, rows, segments, spans, channels},
        {pieces, decays, terms, weights, numbers}, sigma);
}
