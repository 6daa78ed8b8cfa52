// Entry-by-entry work on matrices.

// The first `count` rows of some columns go to the target's rows from `row` on.
extern "C" __global__ void copy_columns(
    double* to_data, int to_stride, int to_growth, const int* to_columns, double* from_data,
    int from_stride, int from_growth, const int* from_columns, int columns, int count, int row
) {
    const Matrix to{to_data, to_stride, to_growth}, from{from_data, from_stride, from_growth};
    const int c = blockIdx.x * blockDim.x + threadIdx.x, k = blockIdx.y * blockDim.y + threadIdx.y;
    if (c >= columns || k >= count) return;
    if ((to.upper() && row + k > to_columns[c]) || (from.upper() && k > from_columns[c])) return;
    to.set(row + k, to_columns[c], from.get(k, from_columns[c]));
}

// out = h - sigma s, over `lines` panel rows.
extern "C" __global__ void shifted(
    double* out, const double* h, const double* s, int lines, double sigma
) {
    const long long line = (long long)blockIdx.x * blockDim.y + threadIdx.y;
    if (line >= lines) return;
    const long long at = line * LINE + threadIdx.x;
    write(out + at, LANES, normalise(multiply_add(read(s + at, LANES), Real{{-sigma}}, read(h + at, LANES))));
}

extern "C" __global__ void add_diagonal(
    double* data, int stride, int growth, const double* values, int count
) {
    const Matrix a{data, stride, growth};
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i < count) a.set(i, i, normalise(a.get(i, i) + Real{{values[i]}}));
}
