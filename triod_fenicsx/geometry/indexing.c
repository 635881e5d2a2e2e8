/* Bookkeeping that is due whenever the connections change, at a few nanoseconds a curve. */

/* BEGIN INTERFACE */
void group_ends(int64_t count, const int64_t *vertices, const int64_t *starts, int64_t *ends);
int64_t number_as_met(int64_t count, int64_t *vertices, int64_t *numbers, int64_t *old);
int find_rows(int64_t count, const int64_t *keys, int64_t rows, const int64_t *table, int64_t *found);
int64_t marked_pairs(int64_t count, const int64_t *pairs, const bool *marks, int64_t *found);
void copy_runs(int64_t count, const int64_t *starts, const int64_t *offsets, const double *source,
               double *target);
/* END INTERFACE */

/* List the ends by vertex. Those at vertex v go from starts[v] on, and `ends` holds -1 so far. */
void group_ends(int64_t count, const int64_t *vertices, const int64_t *starts, int64_t *ends) {
  for (int64_t end = 0; end < count; end++) {
    int64_t *place = ends + starts[vertices[end]];
    while (*place >= 0) place++;
    *place = end;
  }
}

/* Renumber the vertices in the order in which they are first met, and list their `old` numbers.
 * `numbers` holds -1 for each so far. Returns how many there are. */
int64_t number_as_met(int64_t count, int64_t *vertices, int64_t *numbers, int64_t *old) {
  int64_t met = 0;
  for (int64_t end = 0; end < count; end++) {
    if (numbers[vertices[end]] < 0) old[met] = vertices[end], numbers[vertices[end]] = met++;
    vertices[end] = numbers[vertices[end]];
  }
  return met;
}

/* The place of each key in the sorted table, or `rows` where it has none. Returns 0 without memory.
 * Keys are sorted into about as many buckets as there are rows, by their leading bits. */
int find_rows(int64_t count, const int64_t *keys, int64_t rows, const int64_t *table, int64_t *found) {
  const int64_t last = rows ? table[rows - 1] : -1;
  int shift = 0;
  while (last >> shift > 8 * rows) shift++;
  int32_t *first = malloc(((last >> shift) + 2) * sizeof(int32_t));
  if (!first) return 0;
  for (int64_t row = 0, bucket = 0; row < rows; row++)
    while (bucket <= table[row] >> shift) first[bucket++] = row;
  for (int64_t k = 0; k < count; k++) {
    int64_t row = keys[k] < 0 || keys[k] > last ? rows : first[keys[k] >> shift];
    while (row < rows && table[row] < keys[k]) row++;
    found[k] = row < rows && table[row] == keys[k] ? row : rows;
  }
  return free(first), 1;
}

/* List the pairs of which either has a mark. Returns how many there are. */
int64_t marked_pairs(int64_t count, const int64_t *pairs, const bool *marks, int64_t *found) {
  int64_t listed = 0;
  for (int64_t k = 0; k < count; k++)
    if (marks[pairs[2 * k]] | marks[pairs[2 * k + 1]]) found[listed++] = k;
  return listed;
}

/* Run k of the nodes goes from starts[k] in the source to offsets[k]. With a start of -1, it stays. */
void copy_runs(int64_t count, const int64_t *starts, const int64_t *offsets, const double *source,
               double *target) {
  for (int64_t k = 0; k < count; k++) {
    const int64_t first = k;
    if (starts[first] < 0) continue;
    while (k + 1 < count && starts[k + 1] - starts[first] == offsets[k + 1] - offsets[first]) k++;
    memcpy(target + 2 * offsets[first], source + 2 * starts[first],
           (offsets[k + 1] - offsets[first]) * sizeof(Point));
  }
}
