/* Boxes sorted into a grid, to find those near another box, or what a ray meets first.
 *
 * In a periodic cell the grid follows the lattice, and a search finds each image of a box. */

/* BEGIN INTERFACE */
typedef struct Bins Bins;
Bins *bins_create(int64_t count, const double *lows, const double *highs, const double *periods);
void bins_destroy(Bins *bins);
int first_hits(int64_t cells, const double *tails, const double *heads, int periodic, int64_t count,
               const double *points, int64_t *hits);
/* END INTERFACE */

typedef struct {
  int32_t item;
  int32_t turns_x, turns_y;      /* the periods from the bin to the item's box */
  int8_t is_leftmost, is_lowest; /* of the item's bins */
} Slot;

struct Bins {
  int periodic;
  Point periods[2], to_x, to_y, corner; /* in these coordinates, bins are unit squares */
  int64_t columns, rows, *starts;
  Box *boxes;
  Slot *slots;
};

INLINE Point in_grid(const Bins *bins, Point p) {
  return (Point){dot(minus(p, bins->corner), bins->to_x), dot(minus(p, bins->corner), bins->to_y)};
}

INLINE Box box_in_grid(const Bins *bins, Box box) {
  const Point low = {box.left, box.low}, high = {box.right, box.high};
  return joined(box_around(in_grid(bins, low), in_grid(bins, high)),
                box_around(in_grid(bins, (Point){low.x, high.y}), in_grid(bins, (Point){high.x, low.y})));
}

INLINE Box widened(Point p, double reach) { return (Box){p.x - reach, p.y - reach, p.x + reach, p.y + reach}; }

/* The first and the last column and row that a box in the grid's coordinates touches. */
typedef struct {
  int64_t left, low, right, high;
} Span;

INLINE Span span_of(const Bins *bins, Box box) {
  if (bins->periodic) return (Span){floor(box.left), floor(box.low), floor(box.right), floor(box.high)};
  return (Span){least(most(box.left, 0), bins->columns), least(most(box.low, 0), bins->rows),
                floor(most(least(box.right, bins->columns - 1), -1)), floor(most(least(box.high, bins->rows - 1), -1))};
}

INLINE int64_t whole_turns(int64_t k, int64_t count) {
  return k >= 0 && k < count ? 0 : (k - (k < 0 ? count - 1 : 0)) / count;
}

/* Count each bin's slots into `starts`; or, once there is room for them, fill them in from the back. */
static void fill_bins(Bins *bins, int64_t count) {
  for (int64_t k = 0; k < count; k++) {
    const Span span = span_of(bins, bins->boxes[k]);
    for (int64_t y = span.low; y <= span.high; y++)
      for (int64_t x = span.left; x <= span.right; x++) {
        const int64_t turns_x = whole_turns(x, bins->columns), turns_y = whole_turns(y, bins->rows);
        int64_t *start = bins->starts + (y - turns_y * bins->rows) * bins->columns + x - turns_x * bins->columns;
        if (bins->slots)
          bins->slots[--*start] = (Slot){k, turns_x, turns_y, x == span.left, y == span.low};
        else
          ++*start;
      }
  }
}

static void lay_bins(Bins *bins, int64_t count, const Point *lows, const Point *highs) {
  Box all = {INFINITY, INFINITY, -INFINITY, -INFINITY};
  double widths = 0;
  for (int64_t k = 0; k < count; k++) {
    all = joined(all, box_around(lows[k], highs[k]));
    widths += fabs(highs[k].x - lows[k].x) + fabs(highs[k].y - lows[k].y);
  }
  Point a = bins->periods[0], b = bins->periods[1];
  if (!bins->periodic) {
    const double margin = 1e-3 * most(all.right - all.left, all.high - all.low);
    bins->corner = (Point){all.left - margin, all.low - margin};
    a = (Point){all.right - all.left + 2 * margin, 0}, b = (Point){0, all.high - all.low + 2 * margin};
  }
  const double area = cross(a, b), side = most(widths / count, sqrt(area / count));
  bins->columns = least(most(area / norm(b) / side, 1), count);
  bins->rows = least(most(area / norm(a) / side, 1), count);
  bins->to_x = (Point){bins->columns * b.y / area, -bins->columns * b.x / area};
  bins->to_y = (Point){-bins->rows * a.y / area, bins->rows * a.x / area};
}

void bins_destroy(Bins *bins) { free(bins->starts), free(bins->boxes), free(bins->slots), free(bins); }

/* Of at least one box, each by two opposite corners. `periods` may be NULL; so is the result
 * where memory runs out. */
Bins *bins_create(int64_t count, const double *lows, const double *highs, const double *periods) {
  Bins *bins = calloc(1, sizeof(Bins));
  if (!bins) return NULL;
  if ((bins->periodic = periods != NULL)) memcpy(bins->periods, periods, sizeof bins->periods);
  const Point *low = (const Point *)lows, *high = (const Point *)highs;
  lay_bins(bins, count, low, high);
  const int64_t total = bins->columns * bins->rows;
  bins->starts = calloc(total + 1, sizeof(int64_t)), bins->boxes = malloc(count * sizeof(Box));
  if (!bins->starts || !bins->boxes) return bins_destroy(bins), NULL;
  for (int64_t k = 0; k < count; k++) {
    const Box box = box_in_grid(bins, box_around(low[k], high[k]));
    bins->boxes[k] = (Box){box.left - 1e-6, box.low - 1e-6, box.right + 1e-6, box.high + 1e-6};
  }
  fill_bins(bins, count);
  for (int64_t b = 0; b < total; b++) bins->starts[b + 1] += bins->starts[b];
  if (!(bins->slots = malloc((bins->starts[total] + 1) * sizeof(Slot)))) return bins_destroy(bins), NULL;
  fill_bins(bins, count);
  return bins;
}

typedef struct {
  const Bins *bins;
  Box box;
  Span span;
  int64_t x, y, turns_x, turns_y;
  const Slot *slot, *stop;
  int64_t item; /* the last that was found, */
  Point shift;  /* and the periods that bring it to the box */
} Search;

INLINE Search search_in_grid(const Bins *bins, Box box) {
  const Span span = span_of(bins, box);
  return (Search){bins, box, span, span.left - 1, span.left > span.right ? span.high + 1 : span.low};
}

INLINE Search search(const Bins *bins, Box box) { return search_in_grid(bins, box_in_grid(bins, box)); }

/* Each item whose box overlaps is found once: in the lower left bin of those that both touch. */
INLINE int found_next(Search *s) {
  const Bins *bins = s->bins;
  for (;;) {
    while (s->slot < s->stop) {
      const Slot slot = *s->slot++;
      if (!(slot.is_leftmost || s->x == s->span.left) || !(slot.is_lowest || s->y == s->span.low)) continue;
      const double a = s->turns_x - slot.turns_x, b = s->turns_y - slot.turns_y;
      const double x = a * bins->columns, y = b * bins->rows;
      const Box box = bins->boxes[slot.item];
      if (box.left + x > s->box.right || box.right + x < s->box.left || box.low + y > s->box.high ||
          box.high + y < s->box.low)
        continue;
      s->item = slot.item, s->shift = along(along((Point){0, 0}, a, bins->periods[0]), b, bins->periods[1]);
      return 1;
    }
    if (++s->x > s->span.right) s->x = s->span.left, s->y++;
    if (s->y > s->span.high) return 0;
    s->turns_x = whole_turns(s->x, bins->columns), s->turns_y = whole_turns(s->y, bins->rows);
    const int64_t bin = (s->y - s->turns_y * bins->rows) * bins->columns + s->x - s->turns_x * bins->columns;
    s->slot = bins->slots + bins->starts[bin], s->stop = bins->slots + bins->starts[bin + 1];
  }
}

/* For each point, the first cell that a ray along x meets, or -1. Where the plane is `periodic`,
 * its periods are 1 and i. Returns 0 without memory. */
int first_hits(int64_t cells, const double *tails, const double *heads, int periodic, int64_t count,
               const double *points, int64_t *hits) {
  Bins *bins = bins_create(cells, tails, heads, periodic ? (const double[]){1, 0, 0, 1} : NULL);
  if (!bins) return 0;
  for (int64_t k = 0; k < count; k++) {
    const Point p = ((const Point *)points)[k], start = in_grid(bins, p);
    const double first = periodic ? floor(start.x) : most(floor(start.x), 0);
    double nearest = INFINITY;
    hits[k] = -1;
    for (double x = first; x <= (periodic ? first : 0) + bins->columns && x < start.x + nearest * bins->to_x.x; x++)
      for (Search s = search_in_grid(bins, (Box){x, start.y, x + 0.9999999, start.y}); found_next(&s);) {
        const Point own = minus(p, s.shift);
        const Point a = minus(((const Point *)tails)[s.item], own), b = minus(((const Point *)heads)[s.item], own);
        if ((a.y > 0) == (b.y > 0)) continue;
        const double distance = cross(a, b) / (b.y - a.y);
        if (distance >= 0 && distance < nearest) nearest = distance, hits[k] = s.item;
      }
  }
  return bins_destroy(bins), 1;
}
