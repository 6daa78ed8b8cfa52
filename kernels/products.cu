// C -= X^T diag(signs) Y. A block of 16 x 16 threads owns a 64 x 64 tile of C, 4 x 4 entries a
// thread in registers, and walks the depth through shared memory 16 rows at a time.

constexpr int TILE = 64, SIDE = 16, SPAN = TILE / SIDE, DEPTH = 16;

struct Slice {
    double hi[DEPTH][TILE], lo[DEPTH][TILE], norm[TILE];

    // Neighbouring threads read neighbouring words; what lies outside the ranges is zero.
    INLINE void fill(Matrix from, const double* signs, int k, int k_end, int left, int right, int thread) {
        for (int n = thread; n < DEPTH * TILE; n += SIDE * SIDE) {
            const int row = n / TILE, column = n % TILE;
            Real value{};
            if (k + row < k_end && left + column < right) {
                value = from.get(k + row, left + column);
                if (signs && signs[k + row] < 0.0) value = -value;
            }
            hi[row][column] = value.hi;
            lo[row][column] = value.lo;
        }
    }
    INLINE void measure(int column) {
        double sum = 0.0;
        for (int k = 0; k < DEPTH; ++k) sum = __fma_rn(hi[k][column], hi[k][column], sum);
        norm[column] = __dmul_rn(1.75, __dsqrt_rn(sum));  // two of these make an anchor
    }
    INLINE Real get(int k, int column) const { return {hi[k][column], lo[k][column]}; }
};

extern "C" __global__ void __launch_bounds__(SIDE * SIDE) update(
    double* c_data, int c_stride, int c_growth, double* x_data, int x_stride, int x_growth,
    double* y_data, int y_stride, int y_growth, const double* signs, int k_first, int k_end,
    int top, int bottom, int left, int right
) {
    __shared__ Slice xs, ys;
    const Matrix c{c_data, c_stride, c_growth}, x{x_data, x_stride, x_growth}, y{y_data, y_stride, y_growth};
    top += TILE * blockIdx.y;
    left += TILE * blockIdx.x;
    if (c.upper() && top >= left + TILE) return;  // the whole block
    const int tx = threadIdx.x, ty = threadIdx.y, thread = ty * SIDE + tx;

    Real totals[SPAN][SPAN] = {};
    for (int k = k_first; k < k_end; k += DEPTH) {
        __syncthreads();
        xs.fill(x, signs, k, k_end, top, bottom, thread);
        ys.fill(y, nullptr, k, k_end, left, right, thread);
        __syncthreads();
        if (thread < TILE) xs.measure(thread);
        else if (thread < 2 * TILE) ys.measure(thread - TILE);
        __syncthreads();

        Real sums[SPAN][SPAN];
#pragma unroll
        for (int n = 0; n < SPAN * SPAN; ++n) {
            const int i = n / SPAN, j = n % SPAN;
            sums[i][j] = {__dmul_rn(xs.norm[ty + i * SIDE], ys.norm[tx + j * SIDE]), 0.0};
        }
#pragma unroll 1
        for (int d = 0; d < DEPTH; ++d) {
#pragma unroll
            for (int n = 0; n < SPAN * SPAN; ++n) {
                const int i = n / SPAN, j = n % SPAN;
                sums[i][j] = anchored_add(sums[i][j], xs.get(d, ty + i * SIDE), ys.get(d, tx + j * SIDE));
            }
        }
#pragma unroll
        for (int n = 0; n < SPAN * SPAN; ++n) {
            const int i = n / SPAN, j = n % SPAN;
            const double anchor = __dmul_rn(xs.norm[ty + i * SIDE], ys.norm[tx + j * SIDE]);
            totals[i][j] = normalise(totals[i][j] + Real{__dsub_rn(sums[i][j].hi, anchor), sums[i][j].lo});
        }
    }
#pragma unroll
    for (int n = 0; n < SPAN * SPAN; ++n) {
        const int i = top + ty + n / SPAN * SIDE, j = left + tx + n % SPAN * SIDE;
        if (i < bottom && j < right && (!c.upper() || i <= j))
            c.set(i, j, normalise(c.get(i, j) + -totals[n / SPAN][n % SPAN]));
    }
}
