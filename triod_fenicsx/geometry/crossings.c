/* Which cells cross each other.
 *
 * Runs of a few cells are sorted into the bins of a grid by their bounding boxes, and only runs
 * that share a bin are compared. In a periodic cell, the grid follows the lattice and wraps around.
 */

/* BEGIN INTERFACE */
int64_t crossings(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
                  const double *periods, int64_t room, int64_t *cells, double *shares);
#define NO_MEMORY -1
#define TOO_LARGE -2 /* for the periodic cell */
/* END INTERFACE */

#define RUN 12     /* cells, at most */
#define MOST_COVERED 2000 /* periodic cells */
#define QUEUE 256  /* pairs of runs */
#define NEARLY 0.87 /* the cosine of a little under 30 degrees */

typedef struct {
  double left, low, right, high;
} Box;

typedef struct {
  const Point *p;
  int64_t first; /* its first node */
  int32_t cells;
  int32_t start, finish; /* the vertices at its two ends, or -1 */
  int32_t is_straight;   /* all its cells head nearly along its chord */
  Point heading;         /* of that chord */
  Box box;               /* in the grid's coordinates */
  Point turns;           /* the whole periods that have been taken off the box */
} Run;

typedef struct {
  float left, low, right, high; /* from the bin's corner */
  int32_t run;
  int16_t turns_x, turns_y; /* the periods from the bin to the run's box */
} Entry;

typedef struct {
  const Entry *a, *b;
} Pair;

typedef struct {
  int64_t found, room, *cells;
  double *shares;
} Findings;

INLINE Box box_around(Point a, Point b) {
  return (Box){least(a.x, b.x), least(a.y, b.y), most(a.x, b.x), most(a.y, b.y)};
}

INLINE Box joined(Box a, Box b) {
  return (Box){least(a.left, b.left), least(a.low, b.low), most(a.right, b.right),
               most(a.high, b.high)};
}

INLINE int vertex_at(const Run *run, int node) {
  return node == 0 ? run->start : node == run->cells ? run->finish : -1;
}

/* Cells that share a node or a vertex only touch. */
static int are_joined(const Run *one, int i, const Run *other, int j) {
  if (llabs(one->first + i - other->first - j) < 2) return 1;
  for (int a = i; a < i + 2; a++)
    for (int b = j; b < j + 2; b++)
      if (vertex_at(one, a) >= 0 && vertex_at(one, a) == vertex_at(other, b)) return 1;
  return 0;
}

/* A node on the other cell counts as to its right, so a crossing through a node counts once. */
static void compare(const Run *one, const Run *other, Point shift, Findings *findings) {
  Point q[RUN + 1];
  double side[RUN + 1];
  for (int j = 0; j <= other->cells; j++) q[j] = along(other->p[j], 1, shift);
  const int same = one == other && shift.x == 0 && shift.y == 0;
  for (int i = 0; i < one->cells; i++) {
    const Point a = one->p[i], b = one->p[i + 1], ab = minus(b, a);
    int left = 0;
    for (int j = 0; j <= other->cells; j++) left |= ((side[j] = cross(ab, minus(q[j], a))) > 0) << j;
    const int changes = (left ^ left >> 1) & ((1 << other->cells) - 1);
    for (int j = 0; changes >> j; j++) {
      if (!(changes >> j & 1)) continue;
      const Point cd = minus(q[j + 1], q[j]);
      const double before = cross(cd, minus(a, q[j])), after = cross(cd, minus(b, q[j]));
      if ((before > 0) == (after > 0) || (same && j < i) || are_joined(one, i, other, j)) continue;
      /* Round-off can make distant cells of one straight line seem to straddle. */
      const double start = dot(ab, minus(q[j], a)), stop = dot(ab, minus(q[j + 1], a));
      if (most(start, stop) < 0 || least(start, stop) > dot(ab, ab)) continue;
      const int64_t k = findings->found++;
      if (k >= findings->room) continue;
      findings->cells[2 * k] = one->first + i, findings->cells[2 * k + 1] = other->first + j;
      findings->shares[2 * k] = before / (before - after);
      findings->shares[2 * k + 1] = side[j] / (side[j] - side[j + 1]);
    }
  }
}

static void find_heading(Run *run) {
  const Point chord = minus(run->p[run->cells], run->p[0]);
  run->heading = along((Point){0, 0}, 1 / norm(chord), chord);
  run->is_straight = 1;
  for (int j = 0; j < run->cells; j++) {
    const Point cell = minus(run->p[j + 1], run->p[j]);
    const double ahead = dot(cell, run->heading);
    run->is_straight &= ahead * fabs(ahead) > NEARLY * NEARLY * dot(cell, cell);
  }
}

/* A straight run lies in a cone at either end. Most runs whose boxes touch share an end, and have
 * cones there that do not overlap. */
INLINE int part_at_an_end(const Run *one, const Run *other, Point shift) {
  const int onward = ((one->finish >= 0) & (one->finish == other->start)) |
                     ((one->start >= 0) & (one->start == other->finish)) |
                     (one->p + one->cells == other->p) | (other->p + other->cells == one->p);
  const int opposed = ((one->start >= 0) & (one->start == other->start)) |
                      ((one->finish >= 0) & (one->finish == other->finish));
  const double cosine = dot(one->heading, other->heading);
  return one->is_straight & other->is_straight & (shift.x == 0) & (shift.y == 0) &
         ((onward & (cosine > -0.5)) | (opposed & (cosine < 0.5)));
}

/* Whether the two runs keep to separate strips along the first one's chord. */
static int lies_aside(const Run *one, const Run *other, Point shift) {
  const double offset = cross(one->heading, shift);
  double low = INFINITY, high = -INFINITY, other_low = INFINITY, other_high = -INFINITY;
  for (int j = 0; j <= one->cells; j++) {
    const double across = cross(one->heading, one->p[j]);
    low = least(across, low), high = most(across, high);
  }
  for (int j = 0; j <= other->cells; j++) {
    const double across = cross(one->heading, other->p[j]) + offset;
    other_low = least(across, other_low), other_high = most(across, other_high);
  }
  return (other_low > high) | (other_high < low);
}

static int64_t cut_into_runs(int64_t curves, const int64_t *offsets, const int64_t *ends,
                             const Point *nodes, Run *runs) {
  int64_t count = 0;
  for (int64_t c = 0; c < curves; c++)
    for (int64_t j = offsets[c], last = offsets[c + 1] - 1; j < last; j += RUN)
      runs[count++] = (Run){nodes + j, j, j + RUN < last ? RUN : last - j,
                            j == offsets[c] ? ends[2 * c] : -1, j + RUN < last ? -1 : ends[2 * c + 1]};
  return count;
}

/* Give each run its box, in coordinates in which bins are unit squares. Returns how many periodic
 * cells are covered by runs that span several, since each is compared with all others. */
static double lay_grid(Run *runs, int64_t count, const Point *periods, int64_t bins[2]) {
  Point to_x = {1, 0}, to_y = {0, 1}, sum = {0, 0};
  if (periods) {
    const double area = cross(periods[0], periods[1]);
    to_x = (Point){periods[1].y / area, -periods[1].x / area};
    to_y = (Point){-periods[0].y / area, periods[0].x / area};
  }
  Box all = {INFINITY, INFINITY, -INFINITY, -INFINITY};
  double covered = 0;
  for (Run *run = runs; run < runs + count; run++) {
    Box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int j = 0; j <= run->cells; j++) {
      const Point p = {dot(run->p[j], to_x), dot(run->p[j], to_y)};
      box = joined(box, box_around(p, p));
    }
    if (periods) {
      const Point turns = run->turns = (Point){floor(box.left), floor(box.low)};
      box = (Box){box.left - turns.x, box.low - turns.y, box.right - turns.x, box.high - turns.y};
      if (most(box.right, box.high) > 3) covered += ceil(box.right) * ceil(box.high);
    }
    run->box = box, all = joined(all, box);
    /* A run this long may meet another copy of the vertex at its end. */
    if (periods && most(box.right - box.left, box.high - box.low) > 0.4) run->is_straight = 0;
    sum = along(sum, 1, (Point){box.right - box.left, box.high - box.low});
  }
  if (periods) all = (Box){0, 0, 1, 1};
  const double extent = most(all.right - all.left, all.high - all.low), margin = periods ? 0 : 1e-3 * extent;
  const Point size = {all.right - all.left + 2 * margin, all.high - all.low + 2 * margin};
  /* A bin is three times as wide as a mean run, and there are fewer bins than runs. */
  const double side = 1.5 * most((sum.x + sum.y) / count, sqrt(size.x * size.y / count));
  bins[0] = most(size.x / side, 1), bins[1] = most(size.y / side, 1);
  const Point scale = {bins[0] / size.x, bins[1] / size.y};
  const Point corner = {all.left - margin, all.low - margin};
  for (Run *run = runs; run < runs + count; run++)
    run->box = (Box){(run->box.left - corner.x) * scale.x - 1e-6, (run->box.low - corner.y) * scale.y - 1e-6,
                     (run->box.right - corner.x) * scale.x + 1e-6, (run->box.high - corner.y) * scale.y + 1e-6};
  return covered;
}

/* Count each bin's entries into `starts`; or, with `entries`, fill them in from the back. */
INLINE void sort_into_bins(const Run *runs, int64_t count, const int64_t bins[2], int64_t *starts,
                           Entry *entries) {
  for (int64_t r = 0; r < count; r++) {
    const Box box = runs[r].box;
    for (int64_t y = floor(box.low); y <= box.high; y++)
      for (int64_t x = floor(box.left); x <= box.right; x++) {
        int64_t column = x, row = y;
        int turns_x = 0, turns_y = 0;
        while (column < 0) column += bins[0], turns_x--;
        while (column >= bins[0]) column -= bins[0], turns_x++;
        while (row < 0) row += bins[1], turns_y--;
        while (row >= bins[1]) row -= bins[1], turns_y++;
        int64_t *start = starts + row * bins[0] + column;
        if (!entries)
          ++*start;
        else
          entries[--*start] = (Entry){box.left - x, box.low - y, box.right - x, box.high - y, r, turns_x, turns_y};
      }
  }
}

INLINE Point shift_of(const Run *runs, Pair pair, const Point *lattice) {
  if (!lattice) return (Point){0, 0};
  const Point apart = minus(runs[pair.a->run].turns, runs[pair.b->run].turns);
  const double x = apart.x + pair.a->turns_x - pair.b->turns_x, y = apart.y + pair.a->turns_y - pair.b->turns_y;
  return along(along((Point){0, 0}, x, lattice[0]), y, lattice[1]);
}

/* Pairs are queued and sifted without branches, since no processor can predict which will pass. */
static void compare_pairs(const Run *runs, Pair *pairs, int count, const Point *lattice, Findings *findings) {
  int kept = 0;
  for (int k = 0; k < count; k++) {
    const Pair pair = pairs[kept] = pairs[k];
    kept += !part_at_an_end(runs + pair.a->run, runs + pair.b->run, shift_of(runs, pair, lattice));
  }
  for (int k = 0; k < kept; k++) {
    const Run *one = runs + pairs[k].a->run, *other = runs + pairs[k].b->run;
    const Point shift = shift_of(runs, pairs[k], lattice);
    if (!lies_aside(one, other, shift)) compare(one, other, shift, findings);
  }
}

/* Returns the number of crossings, NO_MEMORY or TOO_LARGE. The first `room` of them get their two
 * `cells`, and how far along each cell they lie. `periods` may be NULL. */
int64_t crossings(int64_t curves, const int64_t *offsets, const int64_t *ends, const double *nodes,
                  const double *periods, int64_t room, int64_t *cells, double *shares) {
  const Point *lattice = (const Point *)periods;
  Findings findings = {0, room, cells, shares};
  Run *runs = malloc((offsets[curves] / RUN + curves) * sizeof(Run));
  if (!runs) return NO_MEMORY;
  const int64_t count = cut_into_runs(curves, offsets, ends, (const Point *)nodes, runs);
  for (Run *run = runs; run < runs + count; run++) {
    find_heading(run);
    if (!run->is_straight) compare(run, run, (Point){0, 0}, &findings);
  }

  int64_t bins[2];
  if (!(lay_grid(runs, count, lattice, bins) <= MOST_COVERED)) return free(runs), TOO_LARGE;
  const int64_t bin_count = bins[0] * bins[1];
  int64_t *starts = calloc(bin_count + 1, sizeof(int64_t));
  if (!starts) return free(runs), NO_MEMORY;
  sort_into_bins(runs, count, bins, starts, NULL);
  for (int64_t b = 0; b < bin_count; b++) starts[b + 1] += starts[b];
  Entry *entries = malloc(starts[bin_count] * sizeof(Entry));
  if (!entries) return free(runs), free(starts), NO_MEMORY;
  sort_into_bins(runs, count, bins, starts, entries);

  Pair pairs[QUEUE];
  int waiting = 0;
  for (int64_t bin = 0; bin < bin_count; bin++)
    for (const Entry *a = entries + starts[bin], *stop = entries + starts[bin + 1]; a < stop; a++)
      for (const Entry *b = a + 1; b < stop; b++) {
        /* Two boxes are compared in the bin that holds the lower left corner of their overlap. */
        const float left = a->left > b->left ? a->left : b->left, low = a->low > b->low ? a->low : b->low;
        pairs[waiting] = (Pair){a, b};
        waiting += !((left < 0) | (low < 0) | (left > a->right) | (left > b->right) | (low > a->high) | (low > b->high));
        if (waiting == QUEUE) compare_pairs(runs, pairs, waiting, lattice, &findings), waiting = 0;
      }
  compare_pairs(runs, pairs, waiting, lattice, &findings);
  free(runs), free(starts), free(entries);
  return findings.found;
}
