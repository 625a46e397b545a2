#include <wpsn/node.h>

#include "bytes.h"

#define BOOT_CHANCE (WPSN_RATIO_ONE / 16u)
#define LONGEST_PACKET_US ((WPSN_MAX_PAYLOAD + 17u) * 32u)
#define SHORTEST_FRAME_US 1000u
#define LONGEST_FRAME_US UINT32_C(60000000)
#define LONGEST_SLEEP_US (UINT32_C(1) << 28)
#define UNSYNCED_SLEEP_US UINT32_C(250000)

/* The listening window starts at this plus one slot, to either side, and widens by 1/8192
 * (122 ppm, two ordinary crystals) of the time since the last beacon packet. */
#define WINDOW_US 250u
#define DRIFT_SHIFT 13

/* A node that misses packets first searches. It also keeps trying the old timing, which is cheap
 * and is right again once a gateway is plugged back in, but ever more rarely. */
#define MISSES_TO_SEARCH 3u
#define MISSES_TO_HALVE 4u
#define MISSES_TO_FORGET 24u

enum state { ASLEEP, SEARCHING, LISTENING, SAMPLING, BACKING_OFF };

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static bool has_timing(const struct wpsn_node* node) { return node->misses < MISSES_TO_FORGET; }

/* A counter through MurmurHash3's finaliser, so that neighbouring seeds draw unrelated numbers. */
static uint16_t draw(struct wpsn_node* node)
{
    uint32_t x = node->random += UINT32_C(0x9E3779B9);
    x = (x ^ x >> 16) * UINT32_C(0x85EBCA6B);
    x = (x ^ x >> 13) * UINT32_C(0xC2B2AE35);
    return (uint16_t)(x ^ x >> 16);
}

static bool wakes(struct wpsn_node* node)
{
    const uint16_t chance = (uint16_t)(node->chance >> node->misses / MISSES_TO_HALVE);
    return node->must_wake || chance == WPSN_RATIO_ONE || draw(node) < chance;
}

/* Move the anchor on to the next turn, or as far towards it as the clock's range allows. */
static void advance(struct wpsn_node* node)
{
    uint32_t frames;
    if (!node->to_turn)
        node->to_turn = node->groups;
    frames = least(node->to_turn, LONGEST_SLEEP_US / node->frame_us);
    node->to_turn = (uint16_t)(node->to_turn - frames);
    node->anchor += frames * node->frame_us;
    /* The 1 covers the rounding of frame_us. */
    node->window_us += frames * ((node->frame_us >> DRIFT_SHIFT) + 1u);
    node->window_us = least(node->window_us, node->frame_us / 2u);
}

static void go_to_sleep(struct wpsn_node* node, uint32_t now)
{
    node->state = ASLEEP;
    if (!has_timing(node)) {
        node->alarm = now + UNSYNCED_SLEEP_US;
        return;
    }
    do
        advance(node);
    while (wpsn_before(node->anchor, now));
    node->alarm = node->anchor - node->window_us - node->config.radio_setup_us;
}

static void listen_until(struct wpsn_node* node, enum state state, uint32_t last_start)
{
    node->hal->listen(true);
    node->state = (uint8_t)state;
    node->alarm = last_start + LONGEST_PACKET_US;
}

static void leave_sleep(struct wpsn_node* node, uint32_t now)
{
    const struct wpsn_node_config* config = &node->config;
    if (node->misses >= MISSES_TO_SEARCH &&
        wpsn_search_due(&node->search, &config->search, node->hal, now)) {
        const uint32_t frame_us =
            node->frame_us > config->search.frame_us ? node->frame_us : config->search.frame_us;
        listen_until(node, SEARCHING, now + config->radio_setup_us + frame_us);
    } else if (has_timing(node) && !node->to_turn && wakes(node)) {
        node->must_wake = false;
        listen_until(node, LISTENING, node->anchor + node->window_us);
    } else {
        go_to_sleep(node, now);
    }
}

static void give_up_listening(struct wpsn_node* node, uint32_t now)
{
    node->hal->listen(false);
    if (node->state == LISTENING) {
        node->report.sequence++; /* the beacon learns from the gap what this wake cost */
        if (++node->misses == MISSES_TO_SEARCH)
            wpsn_search_reset(&node->search, now);
    }
    go_to_sleep(node, now);
}

static void sample(struct wpsn_node* node, uint32_t now)
{
    /* A reading from the wrong slot would mislead the beacon; no report is better. */
    if (now - node->alarm > node->slot_us / 2u) {
        go_to_sleep(node, now);
        return;
    }
    put16(node->packet + WPSN_REPORT_HEAD + 2u * node->sampled, node->hal->read_detector());
    if (++node->sampled < node->report.count) {
        node->alarm += node->slot_us;
        node->carry_ns = (uint16_t)(node->carry_ns + node->slot_rest_ns);
        if (node->carry_ns >= 1000u) {
            node->carry_ns = (uint16_t)(node->carry_ns - 1000u);
            node->alarm++;
        }
        return;
    }
    /* Nothing has been stored since the frame's start, and the radio's load is off. */
    node->report.voltage_uv = node->hal->read_voltage();
    node->report_length = wpsn_report_write(node->packet, &node->report);
    node->report_at = node->alarm + node->slot_us / 2u + node->report_delay_us;
    node->alarm = node->report_at - node->config.radio_setup_us;
    node->state = BACKING_OFF;
}

/* Bounds that keep every time worked out from the packet within the clock's range. */
static bool is_workable(const struct wpsn_beacon* beacon)
{
    return beacon->frame_us >= SHORTEST_FRAME_US && beacon->frame_us <= LONGEST_FRAME_US &&
           beacon->training_delay_us < beacon->frame_us &&
           (beacon->slot_ns >> 10) * beacon->training_slots < beacon->frame_us;
}

static void begin_frame(struct wpsn_node* node, const struct wpsn_beacon* beacon, uint16_t place)
{
    node->chance = get16(beacon->ratios + 2u * place);
    node->to_turn = 0;
    node->must_wake = false;
    node->report.session = beacon->session;
    node->report.frame = beacon->frame;
    node->report.sequence++;
    node->report.ratio = node->chance;
    node->report.count = beacon->training_slots;
    node->report_delay_us = (uint32_t)place * beacon->backoff_us + WPSN_REPORT_DELAY_US;
    node->sampled = 0;
    node->carry_ns = (uint16_t)((node->slot_us & 1u) * 500u + node->slot_rest_ns / 2u);
    node->alarm = node->anchor + beacon->training_delay_us + node->slot_us / 2u;
    node->state = SAMPLING;
}

/* Frames from another group's packet to this node's turn; 0 if the beacon does not serve it. */
static uint16_t frames_to_turn(const struct wpsn_beacon* beacon, uint16_t address)
{
    const uint16_t group = (uint16_t)(beacon->frame % beacon->groups);
    /* The last group may be short, so only the first one's count is the size of a group. */
    const uint16_t size = group ? (uint16_t)(beacon->first_node / group) : beacon->count;
    const uint16_t own = size ? (uint16_t)(address / size) : beacon->groups;
    if (own >= beacon->groups)
        return 0;
    return (uint16_t)(own >= group ? own - group : beacon->groups - (group - own));
}

uint32_t wpsn_node_boot(struct wpsn_node* node,
                        const struct wpsn_hal* hal,
                        const struct wpsn_node_config* config,
                        uint32_t now)
{
    node->hal = hal;
    node->config = *config;
    node->random = config->seed ^ (uint32_t)config->address << 16;
    node->frame_us = 0;
    node->slot_ns = 0;
    node->chance = BOOT_CHANCE;
    node->misses = MISSES_TO_FORGET;
    node->report.network = config->network;
    node->report.node = config->address;
    node->report.sequence = 0;
    node->report.raw = config->raw;
    node->report.readings = node->packet + WPSN_REPORT_HEAD;
    wpsn_search_reset(&node->search, now);
    leave_sleep(node, now);
    return node->alarm;
}

uint32_t wpsn_node_alarm(struct wpsn_node* node, uint32_t now)
{
    if (wpsn_before(now, node->alarm))
        return node->alarm;
    switch (node->state) {
    case ASLEEP:
        leave_sleep(node, now);
        break;
    case SAMPLING:
        sample(node, now);
        break;
    case BACKING_OFF:
        if (wpsn_before(now, node->report_at))
            (void)node->hal->transmit(node->report_at, node->packet, node->report_length);
        go_to_sleep(node, node->report_at);
        break;
    default:
        give_up_listening(node, now);
    }
    return node->alarm;
}

uint32_t
wpsn_node_receive(struct wpsn_node* node, uint32_t start, const uint8_t* payload, uint16_t length)
{
    const uint16_t address = node->config.address;
    struct wpsn_beacon beacon;
    if ((node->state != SEARCHING && node->state != LISTENING) ||
        wpsn_beacon_parse(&beacon, payload, length) != WPSN_VALID ||
        beacon.network != node->config.network || !is_workable(&beacon))
        return node->alarm;

    node->hal->listen(false);
    if (beacon.slot_ns != node->slot_ns) { /* division is slow, and the first slot is near */
        node->slot_ns = beacon.slot_ns;
        node->slot_us = beacon.slot_ns / 1000u;
        node->slot_rest_ns = (uint16_t)(beacon.slot_ns - node->slot_us * 1000u);
    }
    node->anchor = start;
    node->window_us = WINDOW_US + node->slot_us;
    node->frame_us = beacon.frame_us;
    node->groups = beacon.groups;
    node->misses = 0;
    if (address >= beacon.first_node && address - beacon.first_node < beacon.count) {
        begin_frame(node, &beacon, (uint16_t)(address - beacon.first_node));
        return node->alarm;
    }
    node->to_turn = frames_to_turn(&beacon, address);
    node->must_wake = true;
    if (!node->to_turn) {
        node->misses = MISSES_TO_FORGET;
        wpsn_search_postpone(&node->search, start);
    }
    go_to_sleep(node, start);
    return node->alarm;
}
