/* Points and cells against walls, which are runs of circular arcs with the domain on their left. */

/* BEGIN INTERFACE */
void feet_on_arcs(const Bins *bins, const double *arcs, const double *places, const int64_t *runs,
                  int clipped, int64_t count, const int64_t *chosen, const double *points,
                  int64_t *nearest, double *vectors, double *numbers);
void nearest_arcs(const Bins *bins, const double *arcs, const int64_t *rims, int64_t count,
                  const double *points, const double *reaches, const int64_t *skipped, int64_t *nearest);
void enclosing_rims(const Bins *bins, const double *arcs, const int64_t *firsts, int64_t count,
                    const double *points, const int64_t *skipped, int64_t *rims);
int64_t arc_crossings(const Bins *bins, const double *arcs, int64_t curves, const int64_t *offsets,
                      const double *nodes, int64_t room, int64_t *indices, double *values);
int64_t swept_points(const Bins *bins, const double *points, int64_t curves, const int64_t *old_spans,
                     const double *old_nodes, const int64_t *new_spans, const double *new_nodes,
                     int64_t room, int64_t *indices, double *values);
/* END INTERFACE */

#define STRIDE 6 /* cells that look for walls together */

typedef struct {
  Point start, stop, tangent; /* at the start */
  double curvature, length;   /* an arc is a whole circle, or at most half of one */
} Arc;

typedef struct {
  Point middle, origin; /* of an arc's rim */
  double distance, fan; /* from that origin to the arc */
} Place;

INLINE int is_circle(const Arc *arc) { return fabs(arc->curvature) * arc->length > 6; }

/* Along the tangent, and to its left. */
INLINE Point in_frame(const Arc *arc, Point vector) {
  return (Point){dot(arc->tangent, vector), cross(arc->tangent, vector)};
}

/* How far along the arc's circle or line the foot of a point in its frame lies. */
INLINE double distance_along(const Arc *arc, Point p) {
  const double k = arc->curvature, s = k ? atan2(k * p.x, 1 - k * p.y) / k : p.x;
  return s < 0 && is_circle(arc) ? s + arc->length : s;
}

/* Returns the gap to the arc's nearest point, which is at `s`. */
static double gap_to(const Arc *arc, Point point, double *s) {
  const Point p = in_frame(arc, minus(point, arc->start));
  const double k = arc->curvature;
  if ((*s = distance_along(arc, p)) >= 0 && *s <= arc->length)
    return fabs(k * dot(p, p) - 2 * p.y) / (1 + norm((Point){k * p.x, 1 - k * p.y}));
  const double before = norm(p), beyond = norm(minus(point, arc->stop));
  *s = before < beyond ? 0 : arc->length;
  return least(before, beyond);
}

/* The arc of this run that is nearest to a point, and the distance along it. */
static int64_t nearest_in_run(const Arc *arcs, int64_t first, int64_t stop, Point p, double *distance) {
  int64_t best = first;
  double square = INFINITY, s;
  for (int64_t a = first; a < stop; a++) {
    const Point apart = minus(p, arcs[a].start);
    if (dot(apart, apart) < square) square = dot(apart, apart), best = a;
  }
  double gap = gap_to(arcs + best, p, distance);
  for (int64_t a = first; a < stop; a++) {
    const Point apart = minus(p, arcs[a].start);
    if (dot(apart, apart) > (gap + arcs[a].length) * (gap + arcs[a].length)) continue;
    const double own = gap_to(arcs + a, p, &s);
    if (own < gap) gap = own, best = a, *distance = s;
  }
  return best;
}

INLINE Point whole_periods(const Bins *bins, Point vector) {
  if (!bins->periodic) return (Point){0, 0};
  const double a = rint(dot(vector, bins->to_x) / bins->columns), b = rint(dot(vector, bins->to_y) / bins->rows);
  return along(along((Point){0, 0}, a, bins->periods[0]), b, bins->periods[1]);
}

/* The foot of each point on its `chosen` run of arcs: the arc, and the rest of `Feet` in walls.py as
 * rows of `vectors` and `numbers`. Unless it is `clipped`, a straight wall goes on beyond its ends. */
void feet_on_arcs(const Bins *bins, const double *arcs, const double *places, const int64_t *runs,
                  int clipped, int64_t count, const int64_t *chosen, const double *points,
                  int64_t *nearest, double *vectors, double *numbers) {
  Point *feet = (Point *)vectors, *tangents = feet + count, *spokes = tangents + count;
  for (int64_t k = 0; k < count; k++) {
    const int64_t first = runs[chosen[k]], stop = runs[chosen[k] + 1];
    const Point given = ((const Point *)points)[k];
    const Point shift = whole_periods(bins, minus(given, ((const Place *)places)[first].middle));
    const Arc *arc = (const Arc *)arcs + first;
    double s;
    if (stop == first + 1 && (!clipped || is_circle(arc)))
      nearest[k] = first, s = distance_along(arc, in_frame(arc, minus(minus(given, shift), arc->start)));
    else
      nearest[k] = nearest_in_run((const Arc *)arcs, first, stop, minus(given, shift), &s);
    arc = (const Arc *)arcs + nearest[k];
    const Place *place = (const Place *)places + nearest[k];
    const double curvature = arc->curvature, turn = curvature * s;
    const double sine = sin(turn / 2);
    const double cosine = cos(turn / 2);
    const Point t = arc->tangent, left = {-t.y, t.x};
    const double chord = curvature ? 2 * sine / curvature : s;
    const Point foot = along(along(arc->start, chord * cosine, t), chord * sine, left);
    const double bulge = fabs(turn) < 0.01 ? turn / 6 * (1 - turn * turn / 20) : (turn - 2 * sine * cosine) / (turn * turn);
    feet[k] = along(foot, 1, shift), spokes[k] = minus(foot, place->origin);
    tangents[k] = along(along(t, -2 * sine * sine, t), 2 * sine * cosine, left);
    numbers[k] = curvature, numbers[count + k] = place->distance + s;
    numbers[2 * count + k] = place->fan + (cross(minus(arc->start, place->origin), spokes[k]) + s * s * bulge) / 2;
  }
}

/* For each point, the nearest arc within its reach that is not of its `skipped` rim; or -1. */
void nearest_arcs(const Bins *bins, const double *arcs, const int64_t *rims, int64_t count,
                  const double *points, const double *reaches, const int64_t *skipped, int64_t *nearest) {
  for (int64_t k = 0; k < count; k++) {
    const Point p = ((const Point *)points)[k];
    double gap = reaches[k], s;
    nearest[k] = -1;
    for (Search near = search(bins, widened(p, gap)); found_next(&near);) {
      const double own = gap_to((const Arc *)arcs + near.item, minus(p, near.shift), &s);
      if (own <= gap && rims[near.item] != skipped[k]) gap = own, nearest[k] = near.item;
    }
  }
}

/* A ray counts the chords that it crosses, and a point between an arc and its chord counts once more. */
static int rim_encloses(const double *arcs, int64_t first, int64_t stop, Point point) {
  int inside = 0;
  for (const Arc *arc = (const Arc *)arcs + first; arc < (const Arc *)arcs + stop; arc++) {
    const Point a = minus(arc->start, point), b = minus(arc->stop, point);
    const double k = arc->curvature;
    const int is_left = cross(a, b) > 0;
    inside ^= (a.y > 0) != (b.y > 0) && is_left == (b.y > a.y);
    if (k && (is_circle(arc) || is_left == (k < 0))) inside ^= k * (k * dot(a, a) + 2 * cross(arc->tangent, a)) < 0;
  }
  return inside;
}

/* For each point, a rim that encloses it and is not its `skipped` one; or -1. The bins hold the rims. */
void enclosing_rims(const Bins *bins, const double *arcs, const int64_t *firsts, int64_t count,
                    const double *points, const int64_t *skipped, int64_t *rims) {
  for (int64_t k = 0; k < count; k++) {
    const Point p = ((const Point *)points)[k];
    rims[k] = -1;
    for (Search near = search(bins, widened(p, 0)); found_next(&near);) {
      const Point own = minus(p, near.shift);
      if (near.item != skipped[k] && rim_encloses(arcs, firsts[near.item], firsts[near.item + 1], own))
        rims[k] = near.item;
    }
  }
}

/* Where the line from a to b crosses an arc, as shares of that way: first where it leaves the
 * domain, and then where it enters. NAN stands for no crossing. */
static void cross_arc(const Arc *arc, Point a, Point b, double shares[2]) {
  const Point way = minus(b, a), d = in_frame(arc, way);
  // From the line's point nearest the arc, no digits are lost however small that is.
  const double middle = dot(minus(arc->start, a), way) / dot(way, way), k = arc->curvature;
  const Point p = along(in_frame(arc, minus(a, arc->start)), middle, d);
  const double square = k * dot(d, d), half = k * dot(p, d) - d.y, rest = k * dot(p, p) - 2 * p.y;
  const double root = sqrt(half * half - square * rest);
  const double leaving = half > 0 ? -rest / (half + root) : (root - half) / square;
  const double entering = half > 0 ? -(half + root) / square : rest / (root - half);
  // Its ends' sides decide, so that a crossing through the joint of two arcs counts once.
  const int start_is_left = cross(way, minus(arc->start, a)) > 0, stop_is_left = cross(way, minus(arc->stop, a)) > 0;
  int leaves = stop_is_left && !start_is_left, enters = start_is_left && !stop_is_left;
  if (k && start_is_left == stop_is_left) {
    const double s = distance_along(arc, along(p, (leaving + entering) / 2, d));
    const int centre_is_left = cross(way, minus(arc->start, a)) + d.x / k > 0;
    leaves = enters = is_circle(arc) || (start_is_left == centre_is_left && s > 0 && s < arc->length);
  }
  shares[0] = leaves ? middle + leaving : NAN, shares[1] = enters ? middle + entering : NAN;
}

/* Whether a cell stays outside the arc's circle, and does not turn back towards it. Most do. */
INLINE int keeps_clear(const Arc *arc, Point a, Point b) {
  const double k = arc->curvature;
  const Point p = in_frame(arc, minus(a, arc->start)), q = in_frame(arc, minus(b, arc->start)), d = minus(q, p);
  const int are_outside = (k * (k * dot(p, p) - 2 * p.y) > 0) & (k * (k * dot(q, q) - 2 * q.y) > 0);
  return are_outside & ((k * dot(p, d) - d.y) * (k * dot(q, d) - d.y) > 0);
}

static Box box_of_nodes(const Point *p, int64_t first, int64_t last) {
  Box box = box_around(p[first], p[last]);
  for (int64_t j = first + 1; j < last; j++) box = joined(box, box_around(p[j], p[j]));
  return box;
}

/* Returns the number of crossings. The first `room` of them get two `indices`, the cell and the
 * arc, and two `values`: the share of the cell, and 1 where it leaves the domain or else 0. */
int64_t arc_crossings(const Bins *bins, const double *arcs, int64_t curves, const int64_t *offsets,
                      const double *nodes, int64_t room, int64_t *indices, double *values) {
  const Point *p = (const Point *)nodes;
  int64_t found = 0;
  for (int64_t c = 0; c < curves; c++)
    for (int64_t first = offsets[c], end = offsets[c + 1] - 1; first < end; first += STRIDE) {
      const int64_t last = first + STRIDE < end ? first + STRIDE : end;
      for (Search near = search(bins, box_of_nodes(p, first, last)); found_next(&near);)
        for (int64_t j = first; j < last; j++) {
          const Arc *arc = (const Arc *)arcs + near.item;
          const Point a = minus(p[j], near.shift), b = minus(p[j + 1], near.shift);
          if (keeps_clear(arc, a, b)) continue;
          double shares[2];
          cross_arc(arc, a, b, shares);
          for (int way = 0; way < 2; way++) {
            if (!(shares[way] >= 0 && shares[way] < 1) || found++ >= room) continue;
            *indices++ = j, *indices++ = near.item;
            *values++ = shares[way], *values++ = !way;
          }
        }
    }
  return found;
}

/* What the way from a to b adds to the number of turns around the origin. */
INLINE int turns_by(Point a, Point b) {
  if ((a.y > 0) == (b.y > 0)) return 0;
  return b.y > 0 ? cross(a, b) > 0 : -(cross(a, b) < 0);
}

/* The points that lie between an old and a new version of each curve, whose nodes go by their first
 * and last. Returns their number. The first `room` of them get three `indices`: the curve, the point,
 * and the turns around it; and as `values`, its image there.
 * Along one curve, a point's turns may cancel. */
int64_t swept_points(const Bins *bins, const double *points, int64_t curves, const int64_t *old_spans,
                     const double *old_nodes, const int64_t *new_spans, const double *new_nodes,
                     int64_t room, int64_t *indices, double *values) {
  const Point *p = (const Point *)old_nodes, *q = (const Point *)new_nodes;
  int64_t found = 0;
  for (int64_t c = 0; c < curves; c++, old_spans += 2, new_spans += 2) {
    const int64_t old_cells = old_spans[1] - old_spans[0], new_cells = new_spans[1] - new_spans[0];
    const int64_t runs = (new_cells + STRIDE - 1) / STRIDE;
    for (int64_t r = 0; r < runs; r++) {
      const int64_t i0 = old_spans[0] + old_cells * r / runs, i1 = old_spans[0] + old_cells * (r + 1) / runs;
      const int64_t j0 = new_spans[0] + new_cells * r / runs, j1 = new_spans[0] + new_cells * (r + 1) / runs;
      for (Search near = search(bins, joined(box_of_nodes(p, i0, i1), box_of_nodes(q, j0, j1))); found_next(&near);) {
        const Point at = along(((const Point *)points)[near.item], 1, near.shift);
        int turns = turns_by(minus(p[i1], at), minus(q[j1], at)) - turns_by(minus(p[i0], at), minus(q[j0], at));
        for (int64_t i = i0; i < i1; i++) turns += turns_by(minus(p[i], at), minus(p[i + 1], at));
        for (int64_t j = j0; j < j1; j++) turns -= turns_by(minus(q[j], at), minus(q[j + 1], at));
        if (!turns || found++ >= room) continue;
        *indices++ = c, *indices++ = near.item, *indices++ = turns;
        *values++ = at.x, *values++ = at.y;
      }
    }
  }
  return found;
}
