/* The line search on `shoulder` as one plain loop, with NumPy's generator. */
#include <math.h>
#include <stdint.h>

#include "numpy/random/bitgen.h"

double random_standard_normal(bitgen_t *generator);

static double value(int n, const double *d, const double *x) {
    double total = 0;
    for (int i = 0; i < n; i++) {
        double u = x[i] * x[i];
        total += d[i] * (u / 2 + 2 * u / (1 + u));
    }
    return total;
}

static void gradient(int n, const double *d, const double *x, double *out) {
    for (int i = 0; i < n; i++) {
        double v = 1 + x[i] * x[i];
        out[i] = d[i] * x[i] * (1 + 4 / (v * v));
    }
}

static double squares(int n, const double *v) {
    double total = 0;
    for (int i = 0; i < n; i++) total += v[i] * v[i];
    return total;
}

void line_search(bitgen_t *generator, int n, const double *d, double p, double epsilon, int seeds, int64_t *times) {
    double x[n], slope[n], g[n], trial[n];
    for (int seed = 0; seed < seeds; seed++) {
        for (int i = 0; i < n; i++) x[i] = 2;
        gradient(n, d, x, slope);
        double alpha = 1, f = value(n, d, x), length = sqrt(squares(n, slope));
        for (times[seed] = 0; length > epsilon; times[seed]++) {
            if (generator->next_double(generator->state) < p) {
                for (int i = 0; i < n; i++) g[i] = random_standard_normal(generator);
                double factor = alpha / (1 + alpha) * length / sqrt(squares(n, g));
                for (int i = 0; i < n; i++) g[i] = slope[i] + factor * g[i];
            } else {
                for (int i = 0; i < n; i++) g[i] = -slope[i];
            }
            for (int i = 0; i < n; i++) trial[i] = x[i] - alpha * g[i];
            double f_trial = value(n, d, trial);
            if (f_trial <= f - alpha * 0.5 * squares(n, g)) {
                for (int i = 0; i < n; i++) x[i] = trial[i];
                gradient(n, d, x, slope);
                f = f_trial, length = sqrt(squares(n, slope)), alpha = alpha < 4 ? 2 * alpha : 8;
            } else {
                alpha /= 2;
            }
        }
    }
}
