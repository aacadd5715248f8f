/* Finding FTDI adapters on USB. */
#ifndef PROGRAMMER_LINK_FTDI_SCAN_H
#define PROGRAMMER_LINK_FTDI_SCAN_H

#include "lutlang/base/label.h"
#include "programmer/link/adapter.h"

enum { MAX_ADAPTERS = 64 };

struct found_adapter {
    const struct adapter_type *type;
    char serial[MAX_SERIAL_BYTES]; /* empty if it has none, or is not accessible */
    char description[MAX_SERIAL_BYTES];
    uint8_t bus, address;
    bool is_accessible;
};

struct adapter_list {
    struct found_adapter items[MAX_ADAPTERS];
    size_t count;
    size_t unsuitable; /* FTDI devices without a high-speed MPSSE */
};

/* A machine without USB has no adapters. */
void ftdi_scan(struct adapter_list *list);

/* What picks this adapter after "ftdi:": its serial, or else "@BUS.ADDRESS". */
struct label adapter_selector(const struct found_adapter *adapter);

/* The one adapter that `selector` picks; "" picks the only one. Says what to do if there is none.
 */
enum status adapter_choose(const struct adapter_list *list, const char *selector,
                           const struct found_adapter **out, struct diags *diags);

enum status adapter_report_no_permission(const struct found_adapter *adapter, struct diags *diags);

#endif
