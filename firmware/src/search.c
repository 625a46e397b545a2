#include <wpsn/search.h>

#define FIRST_WAIT_US UINT32_C(1000000)
#define LONGEST_WAIT_US UINT32_C(256000000)

void wpsn_search_reset(struct wpsn_search* search, uint32_t now)
{
    search->next = now;
    search->wait_us = FIRST_WAIT_US;
    search->paid_uv = UINT32_MAX;
}

void wpsn_search_postpone(struct wpsn_search* search, uint32_t now)
{
    search->next = now + LONGEST_WAIT_US;
    search->wait_us = LONGEST_WAIT_US;
}

bool wpsn_search_due(struct wpsn_search* search, uint32_t now, uint32_t volts_uv, uint32_t cost_uv)
{
    if (!wpsn_before(now, search->next)) {
        search->next = now + search->wait_us;
        if (search->wait_us < LONGEST_WAIT_US)
            search->wait_us *= 4u;
    } else if (volts_uv < search->paid_uv) {
        /* Follow the voltage down, so that power that returns after a long time is noticed. */
        if (search->paid_uv - volts_uv > cost_uv)
            search->paid_uv = volts_uv + cost_uv;
        return false;
    }
    search->paid_uv = volts_uv;
    return true;
}
