#include "programmer/link/ftdi_scan.h"

#include <ftdi.h>
#include <libusb.h>
#include <string.h>

enum { FTDI_CANNOT_OPEN = -4 };

static void keep_printable(char *text)
{
    for (; *text; text++)
        if (*text < ' ' || *text > '~')
            *text = '?';
}

static void inspect(struct ftdi_context *ftdi, libusb_device *device, struct adapter_list *list)
{
    struct libusb_device_descriptor descriptor;
    if (libusb_get_device_descriptor(device, &descriptor) != 0 || list->count == MAX_ADAPTERS)
        return;
    const struct adapter_type *type = adapter_type_of(descriptor.idProduct, descriptor.bcdDevice);
    if (!type) {
        list->unsuitable++;
        return;
    }
    struct found_adapter *found = &list->items[list->count++];
    *found = (struct found_adapter){.type = type,
                                    .bus = libusb_get_bus_number(device),
                                    .address = libusb_get_device_address(device)};
    /* One string at a time, because the call gives up at the first that the device lacks. */
    const int result =
        ftdi_usb_get_strings2(ftdi, device, NULL, 0, NULL, 0, found->serial, sizeof found->serial);
    found->is_accessible = result != FTDI_CANNOT_OPEN;
    if (result != 0)
        found->serial[0] = '\0';
    if (ftdi_usb_get_strings2(ftdi, device, NULL, 0, found->description, sizeof found->description,
                              NULL, 0) != 0)
        found->description[0] = '\0';
    keep_printable(found->serial);
    keep_printable(found->description);
}

void ftdi_scan(struct adapter_list *list)
{
    list->count = 0;
    list->unsuitable = 0;
    struct ftdi_context *ftdi = ftdi_new();
    if (!ftdi)
        return;
    struct ftdi_device_list *devices = NULL;
    if (ftdi_usb_find_all(ftdi, &devices, 0, 0) > 0)
        for (const struct ftdi_device_list *item = devices; item; item = item->next)
            inspect(ftdi, item->dev, list);
    ftdi_list_free(&devices);
    ftdi_free(ftdi);
}

static struct label location(const struct found_adapter *adapter)
{
    return label_printf("@%u.%u", adapter->bus, adapter->address);
}

struct label adapter_selector(const struct found_adapter *adapter)
{
    return adapter->serial[0] ? label_printf("%s", adapter->serial) : location(adapter);
}

enum status adapter_report_no_permission(const struct found_adapter *adapter, struct diags *diags)
{
    return FAIL(diags, ST_DEVICE,
                "no permission to open the %s at /dev/bus/usb/%03u/%03u; install the udev rule "
                "(see FILES in "
                "epdwave(1)), join the group plugdev, and plug the adapter in again",
                adapter->type->name, adapter->bus, adapter->address);
}

static enum status report_choice(const struct adapter_list *list, const char *selector,
                                 size_t matches, struct diags *diags)
{
    struct buffer choices = {0};
    for (size_t i = 0; i < list->count; i++) {
        const struct found_adapter *adapter = &list->items[i];
        const bool is_ambiguous = matches > 1 && *selector;
        buffer_list_item(&choices, "-d ftdi:");
        buffer_puts(&choices, (is_ambiguous ? location(adapter) : adapter_selector(adapter)).text);
    }
    if (matches > 1)
        diag_add(diags, SEVERITY_ERROR, NOWHERE, "%zu adapters would do; choose one of %s", matches,
                 buffer_text(&choices));
    else
        diag_add(diags, SEVERITY_ERROR, NOWHERE, "no adapter '%s' is attached; choose from %s",
                 selector, buffer_text(&choices));
    buffer_free(&choices);
    return matches > 1 ? ST_INPUT : ST_DEVICE;
}

enum status adapter_choose(const struct adapter_list *list, const char *selector,
                           const struct found_adapter **out, struct diags *diags)
{
    if (list->count == 0)
        return FAIL(diags, ST_DEVICE,
                    "no adapter found%s; plug in an FT232H, FT2232H or FT4232H, or use -d sim for "
                    "the emulator",
                    list->unsuitable > 0 ? " (the FTDI device attached has no high-speed MPSSE)"
                                         : "");
    const struct found_adapter *locked = NULL;
    size_t matches = 0;
    for (const struct found_adapter *a = list->items; a < list->items + list->count; a++) {
        if (!a->is_accessible)
            locked = a;
        if (!*selector || strcmp(selector, a->serial) == 0 ||
            strcmp(selector, location(a).text) == 0) {
            *out = a;
            matches++;
        }
    }
    /* The serial of an adapter that cannot be opened cannot be read either. */
    if (matches == 0 && locked)
        return adapter_report_no_permission(locked, diags);
    return matches == 1 ? ST_OK : report_choice(list, selector, matches, diags);
}
