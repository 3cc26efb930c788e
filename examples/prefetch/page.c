/* The page reads each field where it needs it. One line turns that into a single request. */
#include "page.h"
#include "store.h"

static uint64_t picture(bool is_small) { return is_small ? READ(AVATAR) : READ(PHOTO); }

static uint64_t contact(const struct visit *visit) {
  if (!visit->is_friend)
    return 0;
  return READ(EMAIL) + (visit->is_mobile ? READ(PHONE) : READ(FRIENDS));
}

static uint64_t body(struct visit visit) {
  switch (visit.layout) {
  case PROFILE:
    return picture(visit.is_mobile) + READ(BIOGRAPHY) + contact(&visit);
  case TIMELINE:
    return picture(true) + (visit.is_friend ? READ(POSTS) : 0);
  case EDITOR:
    if (visit.starts_afresh)
      BLANK(DRAFT);
    return READ(DRAFT);
  default:
    return picture(true) + contact(&visit);
  }
}

uint64_t render(struct visit visit) {
  open_record(visit.member, pq_will_use());
  return READ(NAME) + READ(STATUS) + body(visit);
}
