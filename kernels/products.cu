// C -= X^T diag(signs) Y. A block of 16 x 16 threads owns a tile of C with 32 rows and 64 columns,
// 2 x 4 entries a thread in registers, and walks the depth through shared memory 16 rows at a time.

constexpr int SIDE = 16, DOWN_SPAN = 2, SPAN = 4, DEPTH = 16;
constexpr int TILE_ROWS = SIDE * DOWN_SPAN, TILE_COLUMNS = SIDE * SPAN, ENTRIES = DOWN_SPAN * SPAN;

template <int COLUMNS>
struct Slice {
    double words[WORDS][DEPTH][COLUMNS], norm[COLUMNS];

    // Neighbouring threads read neighbouring words; what lies outside the ranges is zero.
    INLINE void fill(Matrix from, const double* signs, int k, int k_end, int left, int right, int thread) {
        _Pragma("unroll 1") for (int n = thread; n < DEPTH * COLUMNS; n += SIDE * SIDE) {
            const int row = n / COLUMNS, column = n % COLUMNS;
            Real value{};
            if (k + row < k_end && left + column < right) {
                value = from.get(k + row, left + column);
                if (signs && signs[k + row] < 0.0) value = -value;
            }
            write(&words[0][0][0] + n, DEPTH * COLUMNS, value);
        }
    }
    INLINE void measure(int column) {
        double sum = 0.0;
        for (int k = 0; k < DEPTH; ++k) sum = __fma_rn(words[0][k][column], words[0][k][column], sum);
        norm[column] = __dmul_rn(1.75, __dsqrt_rn(sum));  // two of these make an anchor
    }
    INLINE Real get(int k, int column) const {
        return read(&words[0][0][0] + k * COLUMNS + column, DEPTH * COLUMNS);
    }
};

extern "C" __global__ void __launch_bounds__(SIDE * SIDE) update(
    double* c_data, int c_stride, int c_growth, double* x_data, int x_stride, int x_growth,
    double* y_data, int y_stride, int y_growth, const double* signs, int k_first, int k_end,
    int top, int bottom, int left, int right
) {
    __shared__ Slice<TILE_ROWS> xs;
    __shared__ Slice<TILE_COLUMNS> ys;
    const Matrix c{c_data, c_stride, c_growth}, x{x_data, x_stride, x_growth}, y{y_data, y_stride, y_growth};
    top += TILE_ROWS * blockIdx.y;
    left += TILE_COLUMNS * blockIdx.x;
    if (c.upper() && top >= left + TILE_COLUMNS) return;  // the whole block
    const int tx = threadIdx.x, ty = threadIdx.y, thread = ty * SIDE + tx;

    Real totals[ENTRIES] = {};
    for (int k = k_first; k < k_end; k += DEPTH) {
        __syncthreads();
        xs.fill(x, signs, k, k_end, top, bottom, thread);
        ys.fill(y, nullptr, k, k_end, left, right, thread);
        __syncthreads();
        if (thread < TILE_COLUMNS) ys.measure(thread);
        else if (thread < TILE_COLUMNS + TILE_ROWS) xs.measure(thread - TILE_COLUMNS);
        __syncthreads();

        const auto start = [&](int n) {
            return anchor(__dmul_rn(xs.norm[ty + n / SPAN * SIDE], ys.norm[tx + n % SPAN * SIDE]));
        };
        Real sums[ENTRIES];
        UNROLL for (int n = 0; n < ENTRIES; ++n) sums[n] = start(n);
        _Pragma("unroll 1") for (int d = 0; d < DEPTH; ++d) {
            UNROLL for (int n = 0; n < ENTRIES; ++n)
                sums[n] = anchored_add(sums[n], xs.get(d, ty + n / SPAN * SIDE), ys.get(d, tx + n % SPAN * SIDE));
        }
        UNROLL for (int n = 0; n < ENTRIES; ++n) totals[n] = normalise(totals[n] + release(sums[n], start(n)));
    }
    UNROLL for (int n = 0; n < ENTRIES; ++n) {
        const int i = top + ty + n / SPAN * SIDE, j = left + tx + n % SPAN * SIDE;
        if (i < bottom && j < right && (!c.upper() || i <= j)) c.set(i, j, normalise(c.get(i, j) + -totals[n]));
    }
}
