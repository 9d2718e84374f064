/* The space-time ETAS log-likelihood and its gradient by a plain loop over all pairs, in degrees,
   with each kernel's mass over the whole plane. The events are sorted and observed from 0. */
#include <math.h>
#include <stdlib.h>

enum { MU, K, ALPHA, C, P, TAU, D, GAMMA, RHO, COUNT };

static const double RADIUS = 6378.1, PI = 3.14159265358979323846;

/* Integrates the temporal kernel and its derivatives by c, p and tau, on a grid in ln(lag + c). */
static void integrate(const double *v, double lag, double *out) {
  static const double node[4] = {-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526};
  static const double weight[4] = {0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538};
  enum { PANELS = 64 };
  double width = log1p(lag / v[C]) / PANELS, from = log(v[C]);
  out[0] = out[1] = out[2] = out[3] = 0;
  for (int i = 0; i < 4 * PANELS; i++) {
    double z = from + width * (i / 4 + (1 + node[i % 4]) / 2), u = exp(z);
    double w = weight[i % 4] * width / 2 * exp((1 - v[P]) * z - (u - v[C]) / v[TAU]);
    out[0] += w;
    out[1] -= w * v[P] / u;
    out[2] -= w * z;
    out[3] += w * (u - v[C]) / (v[TAU] * v[TAU]);
  }
}

/* m is measured from the reference magnitude. */
double etas_pairs(int n, const double *t, const double *lon, const double *lat, const double *m,
                  const double *v, double end, double area, double *gradient) {
  double(*e)[5] = malloc(sizeof *e * (size_t)n), total = -v[MU] * area * end;
  if (!e) return NAN;
  for (int k = 0; k < COUNT; k++) gradient[k] = k == MU ? -area * end : 0;
  for (int j = 0; j < n; j++) {
    double x = lon[j] * PI / 180, y = lat[j] * PI / 180, in_time[4];
    e[j][0] = cos(y) * cos(x), e[j][1] = cos(y) * sin(x), e[j][2] = sin(y);
    e[j][3] = v[K] * exp(v[ALPHA] * m[j]), e[j][4] = v[D] * exp(v[GAMMA] * m[j]);
    integrate(v, end - t[j], in_time);
    double mass = e[j][3] * PI / v[RHO] * pow(e[j][4], -v[RHO]), children = mass * in_time[0];
    total -= children;
    gradient[K] -= children / v[K];
    gradient[ALPHA] -= children * m[j];
    for (int k = C; k <= TAU; k++) gradient[k] -= mass * in_time[1 + k - C];
    gradient[D] += children * v[RHO] / v[D];
    gradient[GAMMA] += children * v[RHO] * m[j];
    gradient[RHO] += children * (1 / v[RHO] + log(e[j][4]));
  }
  const double c = v[C], p = v[P], rate = 1 / v[TAU], q = 1 + v[RHO];
  for (int i = 0; i < n; i++) {
    double s[COUNT] = {1};
    for (int j = 0; t[j] < t[i]; j++) {
      double dx = e[i][0] - e[j][0], dy = e[i][1] - e[j][1], dz = e[i][2] - e[j][2];
      double r = 2 * RADIUS * asin(sqrt(dx * dx + dy * dy + dz * dz) / 2), lag = t[i] - t[j];
      double in_time = log(lag + c), in_space = log(r * r + e[j][4]);
      double w = e[j][3] * exp(-lag * rate - p * in_time - q * in_space);
      double by_spread = w * e[j][4] / (r * r + e[j][4]);
      s[K] += w;
      s[ALPHA] += w * m[j];
      s[C] += w / (lag + c);
      s[P] -= w * in_time;
      s[TAU] += w * lag;
      s[D] += by_spread;
      s[GAMMA] += by_spread * m[j];
      s[RHO] -= w * in_space;
    }
    double intensity = v[MU] + s[K];
    s[K] /= v[K], s[C] *= -p, s[TAU] *= rate * rate, s[D] *= -q / v[D], s[GAMMA] *= -q;
    total += log(intensity);
    for (int k = 0; k < COUNT; k++) gradient[k] += s[k] / intensity;
  }
  free(e);
  return total;
}
