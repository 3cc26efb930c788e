/* A member's page, which shows different fields to different visitors. */
#ifndef PAGE_H
#define PAGE_H

#include <stdbool.h>
#include <stdint.h>

enum layout { CARD, PROFILE, TIMELINE, EDITOR, LAYOUTS };

struct visit {
  uint32_t member;
  enum layout layout;
  bool is_mobile, is_friend, starts_afresh;
};

/* A digest of what the page shows. */
uint64_t render(struct visit visit);
uint64_t render_with_compile_time_answer(struct visit visit);

#endif
