// Double-double arithmetic and the matrix layout. The launcher puts this file before the others
// in one module, so that CuPy's cache sees every line; NVRTC has no standard headers.
//
// Every operation is an _rn intrinsic, which the compiler may not fuse with its neighbours. A
// product fused into a following two-sum would silently destroy the error term.
// Results are not renormalised unless a function says so.

#define INLINE __device__ __forceinline__

constexpr int LANES = 8;
constexpr int ROW = 2 * LANES;

struct Real { double hi, lo; };
struct Complex { Real re, im; };

INLINE Real two_sum(double a, double b) {
    const double total = __dadd_rn(a, b), part = __dsub_rn(total, a);
    return {total, __dadd_rn(__dsub_rn(a, __dsub_rn(total, part)), __dsub_rn(b, part))};
}

INLINE Real operator-(Real a) { return {-a.hi, -a.lo}; }

INLINE Real operator+(Real a, Real b) {
    const Real sum = two_sum(a.hi, b.hi);
    return {sum.hi, __dadd_rn(sum.lo, __dadd_rn(a.lo, b.lo))};
}

INLINE Real operator*(Real a, Real b) {
    const double hi = __dmul_rn(a.hi, b.hi);
    return {hi, __fma_rn(a.lo, b.hi, __fma_rn(a.hi, b.lo, __fma_rn(a.hi, b.hi, -hi)))};
}

// `by` is a sign or a power of two.
INLINE Real scale(Real a, double by) { return {__dmul_rn(a.hi, by), __dmul_rn(a.lo, by)}; }

INLINE Real normalise(Real a) { return two_sum(a.hi, a.lo); }

INLINE Real inverse(Real a) {
    const double guess = __ddiv_rn(1.0, a.hi);
    return {guess, __dmul_rn(guess, __fma_rn(-guess, a.lo, __fma_rn(-guess, a.hi, 1.0)))};
}

INLINE Real square_root(Real a) {
    const double root = __dsqrt_rn(a.hi);
    const double rest = __dadd_rn(__fma_rn(-root, root, a.hi), a.lo);
    return two_sum(root, __ddiv_rn(rest, __dadd_rn(root, root)));
}

// total + x y in 6 operations. The total starts at an anchor over three times any partial sum,
// so successive high words differ exactly (Sterbenz) and one FMA recovers the rounding.
INLINE Real anchored_add(Real total, Real x, Real y) {
    const double hi = __fma_rn(x.hi, y.hi, total.hi);
    const double error = __fma_rn(x.hi, y.hi, __dsub_rn(total.hi, hi));
    return {hi, __dadd_rn(total.lo, __fma_rn(x.lo, y.hi, __fma_rn(x.hi, y.lo, error)))};
}

INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
INLINE Complex operator+(Complex a, Real b) { return {a.re + b, a.im}; }
INLINE Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }
INLINE Complex operator*(Complex a, Complex b) {
    return {a.re * b.re + -(a.im * b.im), a.re * b.im + a.im * b.re};
}
INLINE Complex scale(Complex a, double by) { return {scale(a.re, by), scale(a.im, by)}; }
INLINE Complex normalise(Complex a) { return {normalise(a.re), normalise(a.im)}; }
INLINE Complex conjugate(Complex a) { return {a.re, -a.im}; }
INLINE Complex inverse(Complex a) {
    return conjugate(a) * inverse(normalise(a.re * a.re + a.im * a.im));
}

// Panels of 8 columns; a panel's row is 8 high words and 8 low words, one 128-byte line.
// An upper matrix has growth > 0: each panel ends with its diagonal tile.
struct Matrix {
    double* data;
    int stride, growth;

    INLINE bool upper() const { return growth > 0; }
    INLINE double* at(int row, int column) const {
        const long long panel = column / LANES;
        return data + panel * stride + panel * (panel - 1) / 2 * growth
            + (long long)row * ROW + column % LANES;
    }
    INLINE Real get(int row, int column) const {
        const double* word = at(row, column);
        return {word[0], word[LANES]};
    }
    INLINE void set(int row, int column, Real value) const {
        double* word = at(row, column);
        word[0] = value.hi;
        word[LANES] = value.lo;
    }
};

// A vector holds (hi, lo) pairs.
INLINE Real item(const double* vector, long long i) { return {vector[2 * i], vector[2 * i + 1]}; }
INLINE void set_item(double* vector, int i, Real value) {
    vector[2 * i] = value.hi;
    vector[2 * i + 1] = value.lo;
}

// The self-test: an exact product, and a rounded product fed straight into a two-sum.
extern "C" __global__ void error_free(double* out, const double* in, int count) {
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i >= count) return;
    const Real product = Real{in[3 * i], 0.0} * Real{in[3 * i + 1], 0.0};
    set_item(out, 2 * i, product);
    set_item(out, 2 * i + 1, two_sum(product.hi, in[3 * i + 2]));
}
