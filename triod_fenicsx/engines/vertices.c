/* The system that is left for the vertices, once condense.c has made a chain of each curve.
 *
 * `rows` has the block row of each end, or -1 at a pin. */

/* BEGIN INTERFACE */
#define DENSE_UP_TO 12 /* vertices */
void separate(int64_t curves, int64_t count, const double *chains, const int64_t *rows,
              double *blocks, double *rhs);
void solve_dense(int64_t curves, int64_t count, const double *chains, const int64_t *rows,
                 double *solution);
void project_ends(int64_t count, const int64_t *ends, const double *projections, double *chains, int bordered);
/* END INTERFACE */

/* Turn the chains of these ends from A into Q·A·Q + c(I − Q), with a 2x2 Q for each end. A chain of
 * condense.c has its load as a fifth row, and a `bordered` one of held.c has five rows of six. */
void project_ends(int64_t count, const int64_t *ends, const double *projections, double *chains, int bordered) {
  const int width = bordered ? 6 : 4;
  for (const double *q = projections; q < projections + 4 * count; q += 4, ends++) {
    double *chain = chains + 5 * width * (*ends / 2);
    const int x = 2 * (*ends % 2), y = x + 1;
    const double scale = fabs(chain[width * x + x]) + fabs(chain[width * y + y]);
    for (int row = 0; row < 5; row++) {
      const double a = chain[width * row + x], b = chain[width * row + y];
      EACH(i, 2) chain[width * row + x + i] = a * q[i] + b * q[2 + i];
    }
    for (int column = 0; column < width; column++) {
      const double a = chain[width * x + column], b = chain[width * y + column];
      EACH(i, 2) chain[width * (x + i) + column] = a * q[i] + b * q[2 + i];
    }
    EACH(i, 2) EACH(j, 2) chain[width * (x + i) + x + j] += scale * ((i == j) - q[2 * i + j]);
  }
}

/* The chains' matrices go one after the other into `blocks`, and their loads add up in `rhs`. */
void separate(int64_t curves, int64_t count, const double *chains, const int64_t *rows,
              double *blocks, double *rhs) {
  memset(rhs, 0, 2 * count * sizeof(double));
  for (int64_t c = 0; c < curves; c++, chains += CHAIN, rows += 2) {
    memcpy(blocks + LOAD * c, chains, LOAD * sizeof(double));
    EACH(a, 2) if (rows[a] >= 0) EACH(i, 2) rhs[2 * rows[a] + i] += chains[LOAD + 2 * a + i];
  }
}

/* Gaussian elimination with row pivoting. For a few vertices, calling PETSc would take longer than
 * the rest of the step. A singular system gives a solution that is not finite. */
void solve_dense(int64_t curves, int64_t count, const double *chains, const int64_t *rows,
                 double *solution) {
  const int n = 2 * count;
  double storage[2 * DENSE_UP_TO][2 * DENSE_UP_TO + 1], *row[2 * DENSE_UP_TO];
  for (int i = 0; i < n; i++) row[i] = memset(storage[i], 0, (n + 1) * sizeof(double));
  for (int64_t c = 0; c < curves; c++, chains += CHAIN, rows += 2)
    EACH(a, 2) if (rows[a] >= 0) EACH(i, 2) {
      row[2 * rows[a] + i][n] += chains[LOAD + 2 * a + i];
      EACH(b, 2) if (rows[b] >= 0) EACH(j, 2)
        row[2 * rows[a] + i][2 * rows[b] + j] += chains[4 * (2 * a + i) + 2 * b + j];
    }
  for (int k = 0; k < n; k++) {
    for (int i = k + 1; i < n; i++)
      if (fabs(row[i][k]) > fabs(row[k][k])) {
        double *larger = row[i];
        row[i] = row[k], row[k] = larger;
      }
    for (int i = k + 1; i < n; i++) {
      const double factor = row[i][k] / row[k][k];
      for (int j = k + 1; j <= n; j++) row[i][j] -= factor * row[k][j];
    }
  }
  for (int k = n - 1; k >= 0; k--) {
    for (int j = k + 1; j < n; j++) row[k][n] -= row[k][j] * solution[j];
    solution[k] = row[k][n] / row[k][k];
  }
}
