// Products of a matrix with vectors, and substitution. The products run in blocks of 8 x 32
// threads, which read 32 neighbouring rows of a panel in one piece.

constexpr int SUBSTITUTION_BLOCK = 512;

// Each layer of the grid has a vector of its own. This is where it starts, if each has `length` items.
INLINE long long layer(int length) { return 1LL * WORDS * length * blockIdx.z; }

// out[0, j] += sign sum_k x[k, j] vector[k - first], with k <= j if x is upper. A second row of
// blocks adds sum_k signs[k] x[k, j]^2 to out[1, j]. With a stride of 0, out is a vector.
extern "C" __global__ void __launch_bounds__(LANES * ROWS) project(
    double* out, int out_stride, double* data, int stride, int growth, const double* vector,
    const double* signs, int first, int top, int bottom, int left, int right, double sign,
    int out_length, int length
) {
    __shared__ Real partial[ROWS][LANES];
    out += layer(out_length);
    vector += layer(length);
    const Matrix x{data, stride, growth};
    const int lane = threadIdx.x, slot = threadIdx.y, j = left + blockIdx.x * LANES + lane;
    const int end = j >= right ? top : x.upper() ? min(bottom, j + 1) : bottom;
    Real total{};
    for (int k = top + slot; k < end; k += ROWS) {
        const Real value = x.get(k, j);
        total = normalise(multiply_add(value, blockIdx.y ? scale(value, signs[k]) : item(vector, k - first), total));
    }
    partial[slot][lane] = total;
    for (int half = ROWS / 2; half; half /= 2) {
        __syncthreads();
        if (slot < half) partial[slot][lane] = normalise(partial[slot][lane] + partial[slot + half][lane]);
    }
    if (slot > 0 || j >= right) return;
    double* at = out_stride ? Matrix{out, out_stride, 0}.at(blockIdx.y, j) : out + WORDS * j;
    const int step = out_stride ? LANES : 1;
    write(at, step, normalise(read(at, step) + scale(partial[0][lane], sign)));
}

// out[k] += sign sum over j > k of x[k, j] vector[j], for k < bottom.
extern "C" __global__ void __launch_bounds__(LANES * ROWS) combine(
    double* out, double* data, int stride, int growth, const double* vector, int bottom, int left,
    int right, double sign, int length
) {
    __shared__ Real partial[ROWS][LANES];
    out += layer(length);
    vector += layer(length);
    const Matrix x{data, stride, growth};
    const int lane = threadIdx.x, slot = threadIdx.y, top = blockIdx.x * ROWS, k = top + slot;
    Real total{};
    for (int j = max(left, top) + lane; k < bottom && j < right; j += LANES)
        if (j > k) total = normalise(multiply_add(x.get(k, j), item(vector, j), total));
    partial[slot][lane] = total;
    __syncthreads();
    if (lane == 0 && k < bottom) {
        for (int other = 1; other < LANES; ++other) total = normalise(total + partial[slot][other]);
        set_item(out, k, normalise(item(out, k) + scale(total, sign)));
    }
}

// Solve with the diagonal block of up to 512 rows from `top`, in place; one thread a row.
extern "C" __global__ void __launch_bounds__(SUBSTITUTION_BLOCK) substitute_block(
    double* vector, double* data, int stride, int growth, int top, int size, int transposed, int length
) {
    __shared__ Real solved[SUBSTITUTION_BLOCK];
    vector += layer(length);
    const Matrix u{data, stride, growth};
    const int i = threadIdx.x;
    Real total = i < size ? item(vector, top + i) : Real{};
    for (int step = 0; step < size; ++step) {
        const int k = transposed ? step : size - 1 - step;
        if (i == k) {
            solved[k] = normalise(total * inverse(u.get(top + k, top + k)));
            set_item(vector, top + k, solved[k]);
        }
        __syncthreads();
        if (transposed ? k < i && i < size : i < k)
            total = normalise(multiply_add(u.get(top + min(i, k), top + max(i, k)), -solved[k], total));
    }
}
