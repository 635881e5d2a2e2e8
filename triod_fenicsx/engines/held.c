/* Condensation with held areas: each curve has one more unknown, the force that pressures put on it,
 * and one more equation, for the area that it sweeps. */

/* BEGIN INTERFACE */
#define BORDERED 5 /* the unknowns of a chain: first x, first y, last x, last y, and the force */
void condense_held(int64_t curves, const int64_t *offsets, const double *coefficients,
                   const double *nodes, const double *past, const double *uniforms, double *chains,
                   double *rules);
void expand_held(int64_t curves, const int64_t *offsets, const double *rules, const double *solved,
                 double *displacement);
/* END INTERFACE */

typedef double Row[BORDERED + 1]; /* its last entry is the right-hand side */

/* The system of one cell, with the force's column and the area's row both negated, as in a saddle. */
static void bordered_cell(Row cell[BORDERED], const double *fields, const double *parameters, double width) {
  const double x[6] = {0, 0, 0, width, 0, 0};
  double matrix[16] = {0}, load[4] = {0}, unit[4] = {0};
  cell_matrix(matrix, fields, parameters, x, NULL);
  cell_vector(load, fields, parameters, x, NULL);
  unit_force(unit, fields, parameters, x, NULL);
  EACH(i, 4) {
    EACH(j, 4) cell[i][j] = matrix[4 * i + j];
    cell[i][4] = cell[4][i] = -unit[i], cell[i][5] = load[i];
  }
  cell[4][4] = cell[4][5] = 0;
}

/* Append the cell to the chain. `rule` gives the node between them from the new chain's unknowns. */
static void bordered_merge(Row chain[BORDERED], Row cell[BORDERED], Row rule[2]) {
  /* Both in one system, in which that node's unknowns are 6 and 7. */
  static const int of_chain[] = {0, 1, 6, 7, 4, 5}, of_cell[] = {6, 7, 2, 3, 4, 5};
  double both[8][8] = {{0}};
  EACH(i, BORDERED) EACH(j, BORDERED + 1) {
    both[of_chain[i]][of_chain[j]] += chain[i][j];
    both[of_cell[i]][of_cell[j]] += cell[i][j];
  }
  const double inverse = 1 / (both[6][6] * both[7][7] - both[6][7] * both[7][6]);
  EACH(j, BORDERED + 1) {
    rule[0][j] = (both[7][7] * both[6][j] - both[6][7] * both[7][j]) * inverse;
    rule[1][j] = (both[6][6] * both[7][j] - both[7][6] * both[6][j]) * inverse;
    EACH(i, BORDERED) chain[i][j] = both[i][j] - both[i][6] * rule[0][j] - both[i][7] * rule[1][j];
  }
}

/* `chains` gets BORDERED rows for each curve, and `rules` two for each node. */
void condense_held(int64_t curves, const int64_t *offsets, const double *coefficients,
                   const double *nodes, const double *past, const double *uniforms, double *chains,
                   double *rules) {
  for (int64_t c = 0; c < curves; c++, coefficients += COEFFICIENTS) {
    const int64_t first = offsets[c], last = offsets[c + 1] - 1;
    Row *chain = (Row *)chains + BORDERED * c, cell[BORDERED];
    double fields[8], parameters[UNIFORMS + COEFFICIENTS], ends[CHAIN] = {0};
    fill_parameters(parameters, uniforms, coefficients, 1);
    for (int64_t j = first; j < last; j++) {
      fill_fields(fields, nodes, past, j, j + 1);
      bordered_cell(j == first ? chain : cell, fields, parameters, 1.0 / (last - first));
      if (j > first) bordered_merge(chain, cell, (Row *)rules + 2 * j);
    }
    if (HAS_END_TERMS) add_end_terms(ends, nodes, past, offsets + c, uniforms, coefficients);
    EACH(i, 4) {
      EACH(j, 4) chain[i][j] += ends[4 * i + j];
      chain[i][5] += ends[LOAD + i];
    }
  }
}

/* From each chain's `solved` unknowns to the displacements of all nodes. */
void expand_held(int64_t curves, const int64_t *offsets, const double *rules, const double *solved,
                 double *displacement) {
  for (int64_t c = 0; c < curves; c++, solved += BORDERED) {
    const int64_t first = offsets[c], last = offsets[c + 1] - 1;
    EACH(i, 2) displacement[2 * first + i] = solved[i], displacement[2 * last + i] = solved[2 + i];
    for (int64_t j = last - 1; j > first; j--) EACH(i, 2) {
        const double *rule = ((const Row *)rules)[2 * j + i], *next = displacement + 2 * (j + 1);
        displacement[2 * j + i] = rule[5] - rule[0] * solved[0] - rule[1] * solved[1] -
                                  rule[2] * next[0] - rule[3] * next[1] - rule[4] * solved[4];
      }
  }
}
