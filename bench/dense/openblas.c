// Prints the GFLOP/s of OpenBLAS's single-precision product, from the best of 100 batches.
// openblas ROWS DEPTH COLUMNS TRANSPOSED
#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static float *halves(int count) {
  float *values = aligned_alloc(64, 64 * count);
  for (int i = 0; i < count; i++) values[i] = 0.5f;
  return values;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  const int rows = atoi(argv[1]), depth = atoi(argv[2]), columns = atoi(argv[3]), transposed = atoi(argv[4]);
  const int calls = 100;
  float *a = halves(rows * depth), *b = halves(depth * columns), *c = halves(rows * columns);
  openblas_set_num_threads(1);
  double best = 1e9;
  for (int batch = 0; batch < 100; batch++) {
    const double began = now();
    for (int call = 0; call < calls; call++)
      cblas_sgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, rows, columns, depth, 1, a,
                  transposed ? rows : depth, b, columns, 0, c, columns);
    const double seconds = now() - began;
    if (seconds < best) best = seconds;
  }
  printf("%g\n", 2e-9 * rows * depth * columns * calls / best);
}
