// Diagonal blocks: their factors, and solves with them. Blocks of 8 x 32 threads.

constexpr int FACTOR_BLOCK = 64, ROWS = 32;

// A = U^T diag(signs) U for up to 64 rows from `top`, by one block. A sign of 0 is a breakdown.
extern "C" __global__ void __launch_bounds__(LANES * ROWS) factor_block(
    double* data, int stride, int growth, double* signs, int top, int size
) {
    __shared__ Real row[FACTOR_BLOCK];
    const Matrix a{data, stride, growth};
    const int lane = threadIdx.x, slot = threadIdx.y, thread = slot * LANES + lane;
    for (int k = 0; k < size; ++k) {
        const Real pivot = a.get(top + k, top + k);
        const double sign = pivot.w[0] > 0.0 ? 1.0 : pivot.w[0] < 0.0 ? -1.0 : 0.0;
        if (k <= thread && thread < size) {
            const Real root = square_root(scale(pivot, sign));
            row[thread] = thread == k ? root : normalise(a.get(top + k, top + thread) * scale(inverse(root), sign));
        }
        __syncthreads();
        if (k <= thread && thread < size) a.set(top + k, top + thread, row[thread]);
        if (thread == k) signs[top + k] = sign;
        for (int i = k + 1 + slot; i < size; i += ROWS)
            for (int j = i + lane; j < size; j += LANES)
                a.set(top + i, top + j, normalise(multiply_add(row[j], scale(row[i], -sign), a.get(top + i, top + j))));
        __syncthreads();
    }
}

// Solve U^T diag(signs) X = W on the rows from `first` to `end`, 32 at a time; a block takes 8
// columns through all of them.
extern "C" __global__ void __launch_bounds__(LANES * ROWS) solve_block(
    double* u_data, int u_stride, int u_growth, const double* signs, double* w_data, int w_stride,
    int w_growth, int first, int end, int left, int right
) {
    __shared__ Real solved[ROWS][LANES];
    const Matrix u{u_data, u_stride, u_growth}, w{w_data, w_stride, w_growth};
    const int lane = threadIdx.x, slot = threadIdx.y, column = left + blockIdx.x * LANES + lane;
    for (int top = first; top < end; top += ROWS) {
        const int i = top + slot;
        const bool active = i < end && column < right;
        Real total = active ? w.get(i, column) : Real{};
        for (int k = first; active && k < top; ++k)
            total = normalise(multiply_add(w.get(k, column), scale(u.get(k, i), -signs[k]), total));
        for (int k = 0; k < min(ROWS, end - top); ++k) {
            if (active && slot == k) {
                solved[k][lane] = normalise(total * inverse(u.get(i, i)));
                w.set(i, column, scale(solved[k][lane], signs[i]));
            }
            __syncthreads();
            if (active && slot > k) total = normalise(multiply_add(solved[k][lane], -u.get(top + k, i), total));
        }
    }
}
