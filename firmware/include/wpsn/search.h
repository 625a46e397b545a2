/* When a node that has no beacon may look for one.
 *
 * A search keeps the receiver on for a whole frame, which costs as much as twenty awake frames.
 * So a node searches when harvesting has paid for it, and otherwise ever more rarely.
 */
#ifndef WPSN_SEARCH_H
#define WPSN_SEARCH_H

#include <wpsn/hal.h>

struct wpsn_search {
    uint32_t next;    /* when to search even without energy coming in */
    uint32_t wait_us; /* from that search to the one after */
    uint32_t paid_uv; /* the voltage that pays for a search */
};

/* Make a search due at once. */
void wpsn_search_reset(struct wpsn_search* search, uint32_t now);

/* Search only when it is paid for, or after the longest wait. */
void wpsn_search_postpone(struct wpsn_search* search, uint32_t now);

/* Whether to search now, given that a search lowers the voltage by about cost_uv. */
bool wpsn_search_due(struct wpsn_search* search, uint32_t now, uint32_t volts_uv, uint32_t cost_uv);

#endif
