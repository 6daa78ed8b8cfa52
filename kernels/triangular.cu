// Diagonal blocks, held in shared memory. Blocks of 32 x 8 threads.

constexpr int FACTOR_BLOCK = 64, SOLVE_BLOCK = 32, ACROSS = 32, DOWN = 8;

INLINE int packed(int i, int j) { return j * (j + 1) / 2 + i; }

// A = U^T diag(signs) U for up to 64 rows from `top`, by one block. A sign of 0 is a breakdown.
extern "C" __global__ void __launch_bounds__(ACROSS * DOWN) factor_block(
    double* data, int stride, int growth, double* signs, int top, int size
) {
    __shared__ Real u[FACTOR_BLOCK * (FACTOR_BLOCK + 1) / 2];
    const Matrix a{data, stride, growth};
    const int tx = threadIdx.x, ty = threadIdx.y, thread = ty * ACROSS + tx;
    for (int j = tx; j < size; j += ACROSS)
        for (int i = ty; i <= j; i += DOWN) u[packed(i, j)] = a.get(top + i, top + j);
    for (int k = 0; k < size; ++k) {
        __syncthreads();
        const Real pivot = u[packed(k, k)];
        const double sign = pivot.hi > 0.0 ? 1.0 : pivot.hi < 0.0 ? -1.0 : 0.0;
        if (k <= thread && thread < size) {
            Real value = square_root(scale(pivot, sign));
            if (thread > k) {
                value = normalise(u[packed(k, thread)] * scale(inverse(value), sign));
                u[packed(k, thread)] = value;
            } else {
                signs[k] = sign;
            }
            a.set(top + k, top + thread, value);
        }
        __syncthreads();
        for (int j = k + 1 + tx; j < size; j += ACROSS)
            for (int i = k + 1 + ty; i <= j; i += DOWN)
                u[packed(i, j)] = normalise(
                    u[packed(k, j)] * scale(u[packed(k, i)], -sign) + u[packed(i, j)]);
    }
}

// Solve U^T diag(signs) X = W on up to 32 rows from `top`; a block takes 32 columns.
extern "C" __global__ void __launch_bounds__(ACROSS * DOWN) solve_block(
    double* u_data, int u_stride, int u_growth, const double* signs, double* w_data, int w_stride,
    int w_growth, int top, int size, int left, int right
) {
    __shared__ Real u[SOLVE_BLOCK * (SOLVE_BLOCK + 1) / 2];
    __shared__ double hi[SOLVE_BLOCK][ACROSS], lo[SOLVE_BLOCK][ACROSS];
    const Matrix factor{u_data, u_stride, u_growth}, w{w_data, w_stride, w_growth};
    const int tx = threadIdx.x, ty = threadIdx.y, column = left + blockIdx.x * ACROSS + tx;
    for (int i = ty; i < size; i += DOWN) {
        if (i <= tx && tx < size) {
            const Real value = factor.get(top + i, top + tx);
            u[packed(i, tx)] = i == tx ? inverse(value) : value;
        }
        const Real value = column < right ? w.get(top + i, column) : Real{};
        hi[i][tx] = value.hi, lo[i][tx] = value.lo;
    }
    for (int k = 0; k < size; ++k) {
        __syncthreads();
        const Real solved = normalise(Real{hi[k][tx], lo[k][tx]} * u[packed(k, k)]);
        if (ty == 0 && column < right) w.set(top + k, column, scale(solved, signs[top + k]));
        for (int i = k + 1 + ty; i < size; i += DOWN) {
            const Real rest = normalise(solved * -u[packed(k, i)] + Real{hi[i][tx], lo[i][tx]});
            hi[i][tx] = rest.hi, lo[i][tx] = rest.lo;
        }
    }
}
