/* New nodes for a curve: a given spacing apart, and closer where it bends sharply. */

/* BEGIN INTERFACE */
int count_cells(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
                const double *spacing, int64_t *wanted);
int respace(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
            const double *spacing, const int64_t *wanted, double *fresh);
#define FEWEST_CELLS 3
/* END INTERFACE */

#define FEWEST_CELLS_ON_LOOP 12
#define TURN 0.3    /* radians at a node; a polygon that turns by this shrinks 0.8 % too fast */
#define FINEST 16   /* the spacing, over the shortest cell that a bend gets */
#define GRADING 0.3 /* by how much of its length a cell may be longer than its neighbour */
/* Bounds on the cells' lengths over those wanted: on their mean, on each, and on their ratio. */
#define MEAN_AT_MOST 1.4
#define MEAN_AT_LEAST 0.8
#define EACH_AT_MOST 1.9
#define MOST_UNEVEN 3.0

/* For each cell of one curve: its length, the length wanted at its start, and how many cells of
 * the wanted length it stands for. */
typedef struct {
  double length, size, weight;
} Cell;

static Cell *room_for_cells(int64_t curves, const int64_t *offsets) {
  int64_t nodes = 1;
  for (int64_t c = 0; c < curves; c++)
    if (offsets[c + 1] - offsets[c] > nodes) nodes = offsets[c + 1] - offsets[c];
  return malloc(nodes * sizeof(Cell));
}

/* Returns the sum of the weights. Without a spacing, all cells are wanted alike. */
static double weigh(const Point *p, int64_t cells, int is_loop, const double *spacing, Cell *cell) {
  double length = 0, sum = 0;
  for (int64_t j = 0; j < cells; j++) length += cell[j].length = norm(minus(p[j + 1], p[j]));
  const double plain = spacing ? least(*spacing, length / (is_loop ? FEWEST_CELLS_ON_LOOP : FEWEST_CELLS)) : length;
  int bends = 0;
  cell[0].size = cell[cells].size = plain;
  for (int64_t j = 1; j < cells + is_loop; j++) {
    const int64_t next = j < cells ? j : 0;
    const double both = cell[j - 1].length * cell[next].length;
    const double turn_squared = 2 - 2 * dot(minus(p[j], p[j - 1]), minus(p[next + 1], p[next])) / both;
    const double span = TURN * (cell[j - 1].length + cell[next].length) / 2;
    cell[j].size = plain;
    if (spacing && span * span < plain * plain * turn_squared)
      cell[j].size = least(most(span / sqrt(turn_squared), *spacing / FINEST), plain), bends = 1;
  }
  for (int lap = 0; bends && lap <= is_loop; lap++) {
    if (is_loop) cell[0].size = cell[cells].size = least(cell[0].size, cell[cells].size);
    for (int64_t j = 0; j < cells; j++)
      cell[j + 1].size = least(cell[j + 1].size, cell[j].size + GRADING * cell[j].length);
    for (int64_t j = cells - 1; j >= 0; j--)
      cell[j].size = least(cell[j].size, cell[j + 1].size + GRADING * cell[j].length);
  }
  for (int64_t j = 0; j < cells; j++)
    sum += cell[j].weight = 2 * cell[j].length / (cell[j].size + cell[j + 1].size);
  return sum;
}

/* Where `wanted` is not 0: the cells that the curve should get, or 0 if its nodes can stay. Returns
 * 0 without memory. */
int count_cells(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
                const double *spacing, int64_t *wanted) {
  Cell *cell = room_for_cells(curves, offsets);
  if (!cell) return 0;
  for (int64_t c = 0; c < curves; c++) {
    if (!wanted[c]) continue;
    const int64_t cells = offsets[c + 1] - offsets[c] - 1;
    const int is_loop = ends[2 * c] == ends[2 * c + 1];
    const double sum = weigh((const Point *)nodes + offsets[c], cells, is_loop, spacing + c, cell);
    double longest = 0, shortest = INFINITY;
    for (int64_t j = 0; j < cells; j++)
      longest = most(cell[j].weight, longest), shortest = least(cell[j].weight, shortest);
    const int stale = sum > MEAN_AT_MOST * cells || sum < MEAN_AT_LEAST * cells ||
                      cells < (is_loop ? FEWEST_CELLS_ON_LOOP : FEWEST_CELLS) ||
                      longest > least(EACH_AT_MOST, MOST_UNEVEN * shortest);
    wanted[c] = stale && sum > 0 ? least(sum + 0.5, 1e12) : 0;
  }
  return free(cell), 1;
}

/* Cutting corners loses area. Moving the inner nodes by a multiple of their normals gives it back,
 * and the area is quadratic in that multiple. */
static void restore_area(Point *q, int64_t cells, double excess) {
  double slope = 0, bend = 0;
  Point last = {0, 0};
  for (int64_t k = 1; k < cells; k++) {
    const Point normal = {(q[k - 1].y - q[k + 1].y) / 2, (q[k + 1].x - q[k - 1].x) / 2};
    slope += dot(normal, normal), bend += cross(last, normal) / 2, last = normal;
  }
  if (!(slope > 0)) return;
  const double multiple = 2 * excess / (slope + sqrt(most(slope * slope - 4 * bend * excess, 0)));
  Point before = q[0];
  for (int64_t k = 1; k < cells; k++) {
    const Point normal = {(before.y - q[k + 1].y) / 2, (q[k + 1].x - before.x) / 2};
    before = q[k], q[k] = along(q[k], multiple, normal);
  }
}

/* Write all curves into `fresh`: with the `wanted` cells, or as they are where that is 0. Every
 * curve keeps its ends and its area. `spacing` may be NULL. Returns 0 without memory. */
int respace(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
            const double *spacing, const int64_t *wanted, double *fresh) {
  Cell *cell = room_for_cells(curves, offsets);
  if (!cell) return 0;
  Point *q = (Point *)fresh;
  for (int64_t c = 0; c < curves; c++) {
    const Point *p = (const Point *)nodes + offsets[c];
    if (!wanted[c]) {
      const int64_t first = c;
      while (c + 1 < curves && !wanted[c + 1]) c++;
      memcpy(q, p, (offsets[c + 1] - offsets[first]) * sizeof(Point));
      q += offsets[c + 1] - offsets[first];
      continue;
    }
    const int64_t cells = offsets[c + 1] - offsets[c] - 1;
    const int is_loop = ends[2 * c] == ends[2 * c + 1];
    const double each = weigh(p, cells, is_loop, spacing ? spacing + c : NULL, cell) / wanted[c];
    double passed = 0;
    for (int64_t k = 1, j = 0; k < wanted[c]; k++) {
      while (j + 1 < cells && passed + cell[j].weight < k * each) passed += cell[j++].weight;
      const double share = (k * each - passed) / cell[j].weight;
      const double growth = (cell[j + 1].size - cell[j].size) / (cell[j + 1].size + cell[j].size);
      q[k] = along(p[j], share * (1 - growth * (1 - share)), minus(p[j + 1], p[j]));
    }
    q[0] = p[0], q[wanted[c]] = p[cells];
    restore_area(q, wanted[c], bulge(q, wanted[c]) - bulge(p, cells));
    q += wanted[c] + 1;
  }
  return free(cell), 1;
}
