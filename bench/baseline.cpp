// The same calculation in the arithmetic that this field uses: __float128, or QD's dd_real (-DQD=2)
// or qd_real (-DQD=4).
//
// To be fair to them, both run the product's own collapsed plans, with the coefficients folded
// once per ket, and both are given the shift. Only the arithmetic and the kernels differ.
//
// Usage: baseline INPUT dot|blocked. Prints the seconds to build, factor and iterate, then E.
#include <omp.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

#ifdef QD
#define QD_FMA(a, b, c) __builtin_fma(a, b, c)
#define QD_FMS(a, b, c) __builtin_fma(a, b, -(c))
#include <qd/qd_real.h>
#include <type_traits>
using Real = std::conditional_t<QD == 2, dd_real, qd_real>;
static double leading(const Real& x) { return x.x[0]; }
#else
using Real = __float128;
static double leading(Real x) { return double(x); }
#endif

using Vector = std::vector<Real>;
using Triangle = std::vector<Vector>;  // the lower one, row by row

template <class T>
static std::vector<T> read(std::istream& in) {
    long long count;
    in.read(reinterpret_cast<char*>(&count), sizeof count);
    std::vector<T> values(count);
    in.read(reinterpret_cast<char*>(values.data()), count * sizeof(T));
    return values;
}

struct Plan {  // of one channel pair, as in bipolar_gpu/algebra/plan.py
    std::vector<int> pieces, terms, weights;
    std::vector<double> numbers;
    explicit Plan(std::istream& in)
        : pieces(read<int>(in)), terms(read<int>(in)), weights(read<int>(in)), numbers(read<double>(in)) {}

    Vector fold(const double* ket) const {
        const Real factors[] = {1.0, ket[0], ket[1], ket[2], 0.0};
        Vector folded(terms.size() / 3, Real(0.0));
        for (size_t t = 0; t < folded.size(); ++t)
            for (int e = terms[3 * t]; e < terms[3 * t + 1]; ++e)
                folded[t] += factors[weights[2 * e]] * factors[weights[2 * e + 1]]
                    * (Real(numbers[2 * e]) + numbers[2 * e + 1]);
        return folded;
    }

    Real piece(int p, const Vector& folded, const Real& u, const Real& v, Real z) const {
        const int* header = &pieces[6 * p];
        Real total = 0.0, block = 0.0, row = 0.0;
        int before = 3;
        bool new_block = true;
        for (int t = header[0]; t < header[1]; ++t) {
            row = before ? folded[t] : row * v + folded[t];
            if ((before = terms[3 * t + 2])) {
                block = new_block ? row : block * u + row;
                if ((new_block = before > 1)) total = total * z + block;
            }
        }
        for (int n = 0; n < header[3]; ++n) total *= u;
        for (int n = 0; n < header[4]; ++n) total *= v;
        for (int power = header[5]; power; power >>= 1, z *= z)
            if (power & 1) total *= z;
        return total;
    }
};

static void build(const Plan& energy, const Plan& overlap, const std::vector<double>& e, Triangle& h, Triangle& s) {
    const int n = h.size();
    Vector sums(3 * n);
    for (int i = 0; i < 3 * n; ++i) sums[i] = Real(e[i / 3 * 3 + (i + 1) % 3]) + e[i / 3 * 3 + (i + 2) % 3];
#pragma omp parallel for schedule(dynamic, 8)
    for (int j = 0; j < n; ++j) {
        const Vector in_h = energy.fold(&e[3 * j]), in_s = overlap.fold(&e[3 * j]);
        h[j].assign(j + 1, 0.0);
        s[j].assign(j + 1, 0.0);
        for (int i = 0; i <= j; ++i)
            for (int mirrored = 0; mirrored < 2; ++mirrored) {
                const Real third = sums[3 * i + 2] + sums[3 * j + 2], z = 1.0 / third;
                const Real u = third / (sums[3 * i + mirrored] + sums[3 * j]);
                const Real v = third / (sums[3 * i + 1 - mirrored] + sums[3 * j + 1]);
                h[j][i] += energy.piece(mirrored, in_h, u, v, z);
                s[j][i] += overlap.piece(mirrored, in_s, u, v, z);
            }
    }
}

static Real dot(const Real* a, const Real* b, int n) {
    Real total = 0.0;
    for (int k = 0; k < n; ++k) total += a[k] * b[k];
    return total;
}

// L D L^T by inner products of rows: the textbook order.
static void factor_dot(Triangle& a) {
    const int n = a.size();
    Vector scaled(n);
    for (int j = 0; j < n; ++j) {
        for (int k = 0; k < j; ++k) scaled[k] = a[j][k] * a[k][k];
        a[j][j] -= dot(a[j].data(), scaled.data(), j);
#pragma omp parallel for schedule(static)
        for (int i = j + 1; i < n; ++i) a[i][j] = (a[i][j] - dot(a[i].data(), scaled.data(), j)) / a[j][j];
    }
}

// The same by blocks of rank-one updates, whose inner loop the compiler can vectorise.
static void factor_blocked(Triangle& a) {
    const int n = a.size(), width = 32;
    Triangle columns(width, Vector(n));
    for (int first = 0; first < n; first += width) {
        const int end = std::min(first + width, n);
        auto eliminate = [&](int i) {
            for (int k = first; k < std::min(i, end); ++k) {
                columns[k - first][i] = a[i][k];
                a[i][k] /= a[k][k];
                for (int j = k + 1; j < std::min(i + 1, end); ++j) a[i][j] -= a[i][k] * columns[k - first][j];
            }
        };
        for (int i = first; i < end; ++i) eliminate(i);
#pragma omp parallel for schedule(static)
        for (int i = end; i < n; ++i) eliminate(i);
#pragma omp parallel for schedule(dynamic, 8)
        for (int i = end; i < n; ++i)
            for (int k = first; k < end; ++k) {
                const Real weight = a[i][k], *__restrict column = columns[k - first].data();
                Real* __restrict row = a[i].data();
                for (int j = end; j <= i; ++j) row[j] -= weight * column[j];
            }
    }
}

static Vector multiply(const Triangle& a, const Vector& x) {
    const int n = a.size();
    Vector y(n);
#pragma omp parallel for schedule(static)
    for (int i = 0; i < n; ++i) {
        y[i] = dot(a[i].data(), x.data(), i + 1);
        for (int j = i + 1; j < n; ++j) y[i] += a[j][i] * x[j];
    }
    return y;
}

static Vector solve(const Triangle& a, Vector x) {
    const int n = a.size();
    for (int i = 0; i < n; ++i) x[i] -= dot(a[i].data(), x.data(), i);
    for (int i = 0; i < n; ++i) x[i] /= a[i][i];
    for (int i = n - 1; i > 0; --i)
        for (int k = 0; k < i; ++k) x[k] -= a[i][k] * x[i];
    return x;
}

int main(int, char** arguments) {
    std::ifstream in(arguments[1], std::ios::binary);
    const Plan energy(in), overlap(in);
    const auto exponents = read<double>(in), penalties = read<double>(in), shift = read<double>(in);
    const int n = penalties.size();
    Triangle h(n), s(n);

    const double start = omp_get_wtime();
    build(energy, overlap, exponents, h, s);
    const double built = omp_get_wtime();
#pragma omp parallel for schedule(dynamic, 8)
    for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) h[i][j] -= s[i][j] * shift[0];
        h[i][i] += penalties[i];
    }
    std::string(arguments[2]) == "dot" ? factor_dot(h) : factor_blocked(h);
    const double factored = omp_get_wtime();
    Vector image(n, Real(0.0));
    for (int i = 0; i < n; ++i) image[i] = s[i][0];
    Real offset = 0.0;
    for (int iteration = 0; iteration < 3; ++iteration) {
        const Vector x = solve(h, image), next = multiply(s, x);
        offset = dot(x.data(), image.data(), n) / dot(x.data(), next.data(), n);
        image = next;
    }
    const Real root = offset + shift[0];
    std::printf("%g %g %g %a %a\n", built - start, factored - built, omp_get_wtime() - factored,
                leading(root), leading(root - leading(root)));
}
