/* Builds the posting lists of a search index as compressed bitmaps, and answers queries on them. */
#include "inputs.h"
#include <roaring.h>

enum { TERMS = 40, PROBES = 200, PAGE = 500 };

/* Terms are rare or common, and every fifth comes in runs of documents. */
static roaring_bitmap_t *make_postings(int term, uint32_t documents) {
  roaring_bitmap_t *postings = roaring_bitmap_create();
  uint32_t gap = 12 + term * term;
  for (uint32_t at = random_below(gap); at < documents; at += 1 + random_below(gap))
    if (term % 5 == 4) {
      uint32_t end = at + random_below(gap);
      roaring_bitmap_add_range_closed(postings, at, end);
      at = end + gap;
    } else {
      roaring_bitmap_add(postings, at);
    }
  roaring_bitmap_run_optimize(postings);
  return postings;
}

static void answer(roaring_bitmap_t *const *index, uint32_t documents) {
  const roaring_bitmap_t *terms[4];
  for (int i = 0; i < 4; i++)
    terms[i] = index[random_below(TERMS)];
  roaring_bitmap_t *either = roaring_bitmap_or(terms[0], terms[1]);
  roaring_bitmap_t *hits = roaring_bitmap_and(either, terms[2]);
  roaring_bitmap_andnot_inplace(hits, terms[3]);
  mix(roaring_bitmap_get_cardinality(hits));
  roaring_uint32_iterator_t hit;
  roaring_iterator_init(hits, &hit);
  for (int shown = 0; shown < PAGE && hit.has_value; shown++) {
    mix(hit.current_value);
    roaring_uint32_iterator_advance(&hit);
  }
  for (int i = 0; i < PROBES; i++)
    mix(roaring_bitmap_contains(either, random_below(documents)));
  roaring_bitmap_free(either);
  roaring_bitmap_free(hits);
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 2, "usage: driver SEED QUERIES DOCUMENTS");
  uint32_t documents = atoi(argv[3]);
  roaring_bitmap_t *index[TERMS];
  for (int term = 0; term < TERMS; term++)
    index[term] = make_postings(term, documents);
  for (int queries = atoi(argv[2]); queries > 0; queries--)
    answer(index, documents);
  return print_checksum();
}
