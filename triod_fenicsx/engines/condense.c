/* Static condensation of each curve onto its two ends.
 *
 * FFCx's kernels for a cell and for an end are placed ahead of this file; no mathematics of the
 * flow is written here. A chain of cells acts on its end nodes like a single cell, so two neighbouring
 * chains merge into one by eliminating the node between them.
 *
 * Merging along a curve is sequential. To fill the processor's vector lanes even with three curves,
 * each is cut into pieces, LANES pieces of equal length advance together, and the pieces of each
 * curve are merged afterwards. No result depends on which pieces share a batch, so it is the same
 * to the last bit on any number of ranks.
 */

/* BEGIN INTERFACE */
#define CHAIN 20 /* doubles: a 4x4 matrix on (first x, first y, last x, last y), then its load */
typedef struct Plan Plan;
Plan *plan_create(int64_t curves, const int64_t *offsets, const double *coefficients);
void plan_destroy(Plan *plan);
void condense(Plan *plan, const double *nodes, const double *past, const double *uniforms, double *chains);
int expand(const Plan *plan, const int64_t *rows, const double *solution, double *displacement);
/* END INTERFACE */

#define LANES 8
#define PIECE 24 /* cells, at most */
#define LOAD 16
#define RULE 10 /* doubles: an eliminated node as a 2x5 affine function of its chain's ends */
#define SLAB 1024 /* batches' rules in one allocation; a single one fragments the heap */
#define UNROLLED _Pragma("GCC unroll 64")
#define EACH(i, count) UNROLLED for (int i = 0; i < count; i++)
#define EACH_LANE(l) _Pragma("GCC ivdep") _Pragma("GCC unroll 1") for (int l = 0; l < LANES; l++)

typedef struct {
  int cells, starts_slab;
  int64_t piece[LANES], node[LANES]; /* a first piece goes by -1 - its curve */
  double width[LANES];
  const double *coefficients[LANES];
  double (*rules)[RULE][LANES];
} Batch;

struct Plan {
  int64_t curves, batch_count;
  /* Most curves are one piece, so only the later pieces are numbered, and need room. */
  int64_t *first_piece; /* of each curve */
  int64_t *node;        /* the first of each piece */
  const int64_t *offsets;
  const double *coefficients;
  Batch *batches;
  double (*chains)[CHAIN], (*rules)[RULE]; /* of each piece */
};

/* Append `right` to `left`. Entry k of each lies at k * stride. */
INLINE void merge(double *restrict left, const double *restrict right, double *restrict rule,
                  const int stride) {
#define L(i, j) left[(4 * (i) + (j)) * stride]
#define R(i, j) right[(4 * (i) + (j)) * stride]
  const double a = L(2, 2) + R(0, 0), b = L(2, 3) + R(0, 1);
  const double c = L(3, 2) + R(1, 0), d = L(3, 3) + R(1, 1);
  const double inverse = 1 / (a * d - b * c);
  double row[2][5], x[2][5];
  EACH(i, 2) {
    EACH(j, 2) row[i][j] = -L(2 + i, j), row[i][2 + j] = -R(i, 2 + j);
    row[i][4] = L(4, 2 + i) + R(4, i);
  }
  EACH(j, 5) {
    rule[j * stride] = x[0][j] = (d * row[0][j] - b * row[1][j]) * inverse;
    rule[(5 + j) * stride] = x[1][j] = (a * row[1][j] - c * row[0][j]) * inverse;
  }
  EACH(i, 2) {
    const double p = L(i, 2), q = L(i, 3), r = R(2 + i, 0), s = R(2 + i, 1);
    EACH(j, 2) {
      L(i, j) += p * x[0][j] + q * x[1][j];
      L(i, 2 + j) = p * x[0][2 + j] + q * x[1][2 + j];
      L(2 + i, j) = r * x[0][j] + s * x[1][j];
      L(2 + i, 2 + j) = R(2 + i, 2 + j) + r * x[0][2 + j] + s * x[1][2 + j];
    }
    L(4, i) -= p * x[0][4] + q * x[1][4];
    L(4, 2 + i) = R(4, 2 + i) - r * x[0][4] - s * x[1][4];
  }
}

/* Component i of the node that a merge eliminated, from the ends of the merged chain. */
INLINE double recover(const double *rule, const int stride, int i, double first_x, double first_y,
                      double last_x, double last_y) {
  rule += 5 * i * stride;
  return rule[0] * first_x + rule[stride] * first_y + rule[4 * stride] +
         rule[2 * stride] * last_x + rule[3 * stride] * last_y;
}

void plan_destroy(Plan *plan) {
  for (int64_t b = 0; plan->batches && b < plan->batch_count; b++)
    if (plan->batches[b].starts_slab) free(plan->batches[b].rules);
  free(plan->first_piece), free(plan->node), free(plan->batches);
  free(plan->chains), free(plan->rules), free(plan);
}

INLINE int64_t piece_start(int64_t cells, int64_t pieces, int64_t k) { return cells * k / pieces; }

/* `coefficients` has a row of COEFFICIENTS for each curve. The plan keeps
 * pointing to it and to `offsets`. NULL where memory runs out. */
Plan *plan_create(int64_t curves, const int64_t *offsets, const double *coefficients) {
  int64_t count[PIECE + 1] = {0}, next[PIECE + 1], pieces = 0;
  Plan *plan = calloc(1, sizeof(Plan));
  if (!plan) return NULL;
  plan->curves = curves, plan->offsets = offsets, plan->coefficients = coefficients;
  for (int64_t c = 0; c < curves; c++) {
    const int64_t cells = offsets[c + 1] - offsets[c] - 1, n = (cells + PIECE - 1) / PIECE;
    count[cells / n] += n - cells % n;
    if (cells % n) count[cells / n + 1] += cells % n;
    pieces += n - 1;
  }
  for (int cells = 1; cells <= PIECE; cells++) {
    next[cells] = plan->batch_count * LANES;
    plan->batch_count += (count[cells] + LANES - 1) / LANES;
  }
  plan->first_piece = malloc((curves + 1) * sizeof(int64_t));
  plan->node = malloc((pieces + 1) * sizeof(int64_t));
  plan->batches = calloc(plan->batch_count + 1, sizeof(Batch));
  plan->chains = malloc((pieces + 1) * sizeof *plan->chains);
  plan->rules = malloc((pieces + 1) * sizeof *plan->rules);
  if (!(plan->first_piece && plan->node && plan->batches && plan->chains && plan->rules))
    return plan_destroy(plan), NULL;

  int64_t piece = 0;
  for (int64_t c = 0; c < curves; c++) {
    const int64_t cells = offsets[c + 1] - offsets[c] - 1, n = (cells + PIECE - 1) / PIECE;
    plan->first_piece[c] = piece;
    for (int64_t k = 0; k < n; piece += k++ > 0) {
      const int length = piece_start(cells, n, k + 1) - piece_start(cells, n, k);
      const int64_t slot = next[length]++;
      Batch *batch = plan->batches + slot / LANES;
      batch->cells = length;
      const int64_t node = offsets[c] + piece_start(cells, n, k);
      if (k) plan->node[piece] = node;
      /* The first piece of a batch fills every lane, so that spare lanes repeat harmless work. */
      for (int l = slot % LANES, stop = l ? l + 1 : LANES; l < stop; l++) {
        batch->piece[l] = k ? piece : -1 - c, batch->node[l] = node, batch->width[l] = 1.0 / cells;
        batch->coefficients[l] = coefficients + COEFFICIENTS * c;
      }
    }
  }
  plan->first_piece[curves] = piece;
  double (*slab)[RULE][LANES] = NULL;
  for (int64_t b = 0, used = SLAB; b < plan->batch_count; b++) {
    Batch *batch = plan->batches + b;
    if (used + batch->cells > SLAB) {
      if (!(slab = aligned_alloc(64, SLAB * sizeof *slab))) return plan_destroy(plan), NULL;
      batch->starts_slab = 1, used = 0;
    }
    batch->rules = slab + used, used += batch->cells - 1;
  }
  return plan;
}

/* The kernels' constants. A curve's coefficient k lies at k * stride. */
INLINE void fill_parameters(double parameters[UNIFORMS + COEFFICIENTS], const double *uniforms,
                            const double *coefficients, const int stride) {
  EACH(k, UNIFORMS) parameters[k] = uniforms[k];
  EACH(k, COEFFICIENTS) parameters[UNIFORMS + k] = coefficients[k * stride];
}

static void assemble_cells(const double *restrict width, const double (*restrict u)[LANES],
                           const double (*restrict w)[LANES], const double *restrict uniforms,
                           const double (*restrict coefficients)[LANES],
                           double (*restrict chain)[LANES]) {
  EACH_LANE(l) {
    const double x[6] = {0, 0, 0, width[l], 0, 0};
    double fields[8], parameters[UNIFORMS + COEFFICIENTS], matrix[16], load[4];
    EACH(k, 4) fields[k] = u[k][l], fields[4 + k] = USES_PAST ? w[k][l] : 0, load[k] = 0;
    fill_parameters(parameters, uniforms, coefficients[0] + l, LANES);
    EACH(k, 16) matrix[k] = 0;
    cell_matrix(matrix, fields, parameters, x, NULL);
    cell_vector(load, fields, parameters, x, NULL);
    EACH(k, 16) chain[k][l] = matrix[k];
    EACH(k, 4) chain[LOAD + k][l] = load[k];
  }
}

static void condense_batch(const Batch *batch, const double *nodes, const double *past, const double *uniforms,
                           double (*firsts)[CHAIN], double (*later)[CHAIN]) {
  _Alignas(64) double u[2 * PIECE + 2][LANES], w[2 * PIECE + 2][LANES];
  _Alignas(64) double chain[CHAIN][LANES], cell[CHAIN][LANES], coefficients[COEFFICIENTS][LANES];
  EACH(k, COEFFICIENTS) EACH(l, LANES) coefficients[k][l] = batch->coefficients[l][k];
  for (int k = 0; k < 2 * batch->cells + 2; k++) EACH(l, LANES) {
      u[k][l] = nodes[2 * batch->node[l] + k];
      if (USES_PAST) w[k][l] = past[2 * batch->node[l] + k];
    }
  for (int j = 0; j < batch->cells; j++) {
    assemble_cells(batch->width, u + 2 * j, w + 2 * j, uniforms, coefficients, j ? cell : chain);
    if (j == 0) continue;
    double *rule = batch->rules[j - 1][0];
    EACH_LANE(l) merge(chain[0] + l, cell[0] + l, rule + l, LANES);
  }
  for (int l = 0; l < LANES; l++) {
    double *own = batch->piece[l] < 0 ? firsts[-1 - batch->piece[l]] : later[batch->piece[l]];
    EACH(k, CHAIN) own[k] = chain[k][l];
  }
}

/* The kernels' input for the cell from node a to node b. */
INLINE void fill_fields(double fields[8], const double *nodes, const double *past, int64_t a, int64_t b) {
  EACH(i, 2) {
    fields[i] = nodes[2 * a + i], fields[2 + i] = nodes[2 * b + i];
    fields[4 + i] = past[2 * a + i], fields[6 + i] = past[2 * b + i];
  }
}

/* The terms at a curve's two ends see it as one cell, which is what its chain is. */
INLINE void add_end_terms(double chain[CHAIN], const double *nodes, const double *past,
                          const int64_t *offsets, const double *uniforms, const double *coefficients) {
  const double x[6] = {0, 0, 0, 1, 0, 0};
  double fields[8], parameters[UNIFORMS + COEFFICIENTS];
  fill_parameters(parameters, uniforms, coefficients, 1);
  fill_fields(fields, nodes, past, offsets[0], offsets[1] - 1);
  for (int end = 0; end < 2; end++) {
    end_matrix(chain, fields, parameters, x, &end);
    end_vector(chain + LOAD, fields, parameters, x, &end);
  }
}

/* Assemble every cell, and reduce each curve to one chain. */
void condense(Plan *plan, const double *nodes, const double *past, const double *uniforms, double *chains) {
  for (int64_t b = 0; b < plan->batch_count; b++)
    condense_batch(plan->batches + b, nodes, past, uniforms, (double (*)[CHAIN])chains, plan->chains);
  for (int64_t c = 0; c < plan->curves; c++)
    for (int64_t p = plan->first_piece[c]; p < plan->first_piece[c + 1]; p++)
      merge(chains + CHAIN * c, plan->chains[p], plan->rules[p], 1);
  for (int64_t c = 0; HAS_END_TERMS && c < plan->curves; c++)
    add_end_terms(chains + CHAIN * c, nodes, past, plan->offsets + c, uniforms,
                  plan->coefficients + COEFFICIENTS * c);
}

/* From the vertices' displacements to those of all nodes. Returns whether they are finite. */
int expand(const Plan *plan, const int64_t *rows, const double *solution, double *displacement) {
  for (int64_t c = 0; c < plan->curves; c++) {
    double *first = displacement + 2 * plan->offsets[c];
    double *last = displacement + 2 * (plan->offsets[c + 1] - 1);
    EACH(i, 2) {
      first[i] = rows[2 * c] < 0 ? 0 : solution[2 * rows[2 * c] + i];
      last[i] = rows[2 * c + 1] < 0 ? 0 : solution[2 * rows[2 * c + 1] + i];
    }
    for (int64_t p = plan->first_piece[c + 1] - 1; p >= plan->first_piece[c]; p--) {
      double *node = displacement + 2 * plan->node[p];
      EACH(i, 2) node[i] = recover(plan->rules[p], 1, i, first[0], first[1], last[0], last[1]);
      last = node;
    }
  }
  int finite = 1;
  for (int64_t b = 0; b < plan->batch_count; b++) {
    const Batch *batch = plan->batches + b;
    _Alignas(64) double d[PIECE + 1][2][LANES];
    const int cells = batch->cells;
    EACH(l, LANES) EACH(i, 2) {
      d[0][i][l] = displacement[2 * batch->node[l] + i];
      d[cells][i][l] = displacement[2 * (batch->node[l] + cells) + i];
    }
    for (int j = cells - 1; j > 0; j--) {
      const double *rule = batch->rules[j - 1][0];
      EACH_LANE(l) EACH(i, 2) d[j][i][l] =
          recover(rule + l, LANES, i, d[0][0][l], d[0][1][l], d[j + 1][0][l], d[j + 1][1][l]);
    }
    for (int l = 0; l < LANES; l++) {
      double *node = displacement + 2 * batch->node[l];
      for (int j = 1; j < cells; j++) EACH(i, 2) node[2 * j + i] = d[j][i][l];
      /* Trouble at any node of a piece spreads to its second node. */
      finite &= isfinite(d[0][0][l] + d[1][0][l] + d[1][1][l]) != 0;
    }
  }
  return finite;
}
