/* Lengths, areas and motion, curve by curve. Curve c has the nodes from offsets[c] to the next. */

/* BEGIN INTERFACE */
/* Over all curves: ∫ q, ∫ σq and ∫ σq², and the least lengths. */
typedef struct {
  double length, tension_length, tension_squares, shortest_cell, shortest_curve;
} Totals;
void measure(int64_t curves, const int64_t *offsets, const double *nodes, const double *tension,
             double *lengths, Totals *totals);
void bulges(int64_t curves, const int64_t *offsets, const double *nodes, double *areas);
double travel(int64_t curves, const int64_t *offsets, const double *nodes,
              const double *displacement, double *across);
void chord_terms(int64_t curves, const int64_t *offsets, const int64_t *ends, const int64_t *anchors,
                 const double *nodes, const double *periods, double *terms);
void swept(int64_t curves, const int64_t *offsets, const double *nodes, const double *displacement,
           double *areas);
double add(int64_t count, const double *nodes, const double *displacement, double *moved);
/* END INTERFACE */

typedef struct {
  double x, y;
} Point;

INLINE Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
INLINE Point along(Point a, double share, Point b) { return (Point){a.x + share * b.x, a.y + share * b.y}; }
INLINE double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
INLINE double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
INLINE double norm(Point a) { return sqrt(dot(a, a)); }
/* Unlike fmin and fmax, these are single instructions. */
INLINE double least(double a, double b) { return a < b ? a : b; }
INLINE double most(double a, double b) { return a > b ? a : b; }

/* Long curves go in blocks that the compiler can vectorise, with the sums in a fixed order. */
#define BLOCK 16
#define IN_BLOCK(k) _Pragma("GCC unroll 1") for (int k = 0; k < BLOCK; k++)

void measure(int64_t curves, const int64_t *offsets, const double *nodes, const double *tension,
             double *lengths, Totals *totals) {
  Totals all = {0, 0, 0, INFINITY, INFINITY};
  for (int64_t c = 0; c < curves; c++) {
    const Point *p = (const Point *)nodes + offsets[c];
    const int64_t cells = offsets[c + 1] - offsets[c] - 1;
    double length = 0, squares = 0;
    int64_t j = 0;
    if (cells >= 2 * BLOCK) {
      double sum[BLOCK] = {0}, sum_of_squares[BLOCK] = {0}, shortest[BLOCK];
      IN_BLOCK(k) shortest[k] = INFINITY;
      for (; j + BLOCK <= cells; j += BLOCK) IN_BLOCK(k) {
          const double x = p[j + k + 1].x - p[j + k].x, y = p[j + k + 1].y - p[j + k].y;
          const double square = x * x + y * y, cell = sqrt(square);
          sum[k] += cell, sum_of_squares[k] += square, shortest[k] = least(cell, shortest[k]);
        }
      IN_BLOCK(k) {
        length += sum[k], squares += sum_of_squares[k];
        all.shortest_cell = least(shortest[k], all.shortest_cell);
      }
    }
    for (; j < cells; j++) {
      const double cell = norm(minus(p[j + 1], p[j]));
      length += cell, squares += cell * cell, all.shortest_cell = least(cell, all.shortest_cell);
    }
    lengths[c] = length;
    all.length += length, all.shortest_curve = least(length, all.shortest_curve);
    all.tension_length += tension[c] * length;
    all.tension_squares += tension[c] * cells * squares;
  }
  if (!curves) all.shortest_cell = all.shortest_curve = 0;
  *totals = all;
}

/* The area between a curve and its chord; positive where it bulges to its right. */
INLINE double bulge(const Point *p, int64_t cells) {
  double twice = 0;
  for (int64_t j = 1; j < cells; j++) twice += cross(minus(p[j], p[0]), minus(p[j + 1], p[0]));
  return twice / 2;
}

void bulges(int64_t curves, const int64_t *offsets, const double *nodes, double *areas) {
  for (int64_t c = 0; c < curves; c++)
    areas[c] = bulge((const Point *)nodes + offsets[c], offsets[c + 1] - offsets[c] - 1);
}

/* On a torus: the integral of a db along each chord, in lattice coordinates (a, b), corrected for
 * the periods between its ends and their vertices' anchors. */
void chord_terms(int64_t curves, const int64_t *offsets, const int64_t *ends, const int64_t *anchors,
                 const double *nodes, const double *periods, double *terms) {
  const Point *p = (const Point *)nodes, *lattice = (const Point *)periods;
  const double area = cross(lattice[0], lattice[1]);
  const Point to_a = {lattice[1].y / area, -lattice[1].x / area}, to_b = {-lattice[0].y, lattice[0].x};
  for (int64_t c = 0; c < curves; c++) {
    const Point first = p[offsets[c]], last = p[offsets[c + 1] - 1], anchor = p[anchors[ends[2 * c + 1]]];
    const double first_wrap = rint(dot(minus(first, p[anchors[ends[2 * c]]]), to_a));
    const double last_wrap = rint(dot(minus(last, anchor), to_a));
    const double a = (dot(minus(first, p[0]), to_a) + dot(minus(last, p[0]), to_a)) / 2;
    terms[c] = (a - first_wrap) * dot(minus(last, first), to_b) -
               (last_wrap - first_wrap) * dot(minus(anchor, p[0]), to_b);
  }
}

/* The area that a displacement takes from the region to the left of each curve. */
void swept(int64_t curves, const int64_t *offsets, const double *nodes, const double *displacement,
           double *areas) {
  const Point *p = (const Point *)nodes, *d = (const Point *)displacement;
  for (int64_t c = 0; c < curves; c++) {
    double twice = 0;
    for (int64_t j = offsets[c]; j < offsets[c + 1] - 1; j++)
      twice += cross(minus(p[j + 1], p[j]), along(d[j], 1, d[j + 1])) + cross(d[j + 1], d[j]);
    areas[c] = twice / 2;
  }
}

/* For each curve, the farthest that an end moves, or a node across it. Returns the largest. */
double travel(int64_t curves, const int64_t *offsets, const double *nodes,
              const double *displacement, double *across) {
  const Point *p = (const Point *)nodes, *d = (const Point *)displacement;
  double largest = 0;
  for (int64_t c = 0; c < curves; c++) {
    const int64_t first = offsets[c], last = offsets[c + 1] - 1;
    double square = most(dot(d[first], d[first]), dot(d[last], d[last]));
    for (int64_t j = first + 1; j < last; j++) {
      const Point cell = minus(p[j + 1], p[j]);
      const double swept = cross(cell, d[j]);
      square = most(swept * swept / dot(cell, cell), square);
    }
    largest = most(across[c] = sqrt(square), largest);
  }
  return largest;
}

/* Move the nodes. Returns the farthest that one has gone. */
double add(int64_t count, const double *restrict nodes, const double *restrict displacement,
           double *restrict moved) {
  const Point *d = (const Point *)displacement;
  double squares[BLOCK] = {0}, square = 0;
  for (int64_t j = 0; j < 2 * count; j++) moved[j] = nodes[j] + displacement[j];
  int64_t j = 0;
  for (; j + BLOCK <= count; j += BLOCK) IN_BLOCK(k) {
      const double x = d[j + k].x, y = d[j + k].y;
      squares[k] = most(x * x + y * y, squares[k]);
    }
  for (; j < count; j++) square = most(dot(d[j], d[j]), square);
  IN_BLOCK(k) square = most(squares[k], square);
  return sqrt(square);
}
