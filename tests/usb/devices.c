/* Enumeration, descriptors, opening and claiming. */
#include "programmer/emulator/unit_file.h"
#include "tests/usb/stand_in.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DEVICES = 32, MANUFACTURER = 1, PRODUCT, SERIAL, FULL_SPEED_RELEASE = 0x0500 };
enum { US_ENGLISH = 0x0409 };

/* The devices are found once and last as long as the process, so references need no counting. */
static libusb_device devices[MAX_DEVICES];
static size_t device_count;
static bool has_scanned;

static void add_device(const char *path, size_t length)
{
    libusb_device *device = &devices[device_count];
    struct diags diags = {0};
    struct unit *unit;
    device->path = strndup(path, length);
    if (device->path && unit_load(device->path, &unit, &diags) == ST_OK) {
        device->address = (uint8_t)(2 + device_count++);
        device->adapter = unit->settings.adapter;
        memcpy(device->serial, unit->settings.serial, sizeof device->serial);
        unit_free(unit);
    } else {
        free(device->path);
    }
    report(&diags);
}

int libusb_init(libusb_context **ctx)
{
    const char *paths = has_scanned ? NULL : getenv("EPDWAVE_UNIT");
    has_scanned = true;
    while (paths && *(paths += strspn(paths, ":")) && device_count < MAX_DEVICES) {
        add_device(paths, strcspn(paths, ":"));
        paths += strcspn(paths, ":");
    }
    if (ctx)
        *ctx = (libusb_context *)devices;
    return LIBUSB_SUCCESS;
}

ssize_t libusb_get_device_list(libusb_context *ctx, libusb_device ***list)
{
    *list = calloc(device_count + 1, sizeof(libusb_device *));
    for (size_t i = 0; *list && i < device_count; i++)
        (*list)[i] = &devices[i];
    return *list ? (ssize_t)device_count : LIBUSB_ERROR_NO_MEM;
}

void libusb_free_device_list(libusb_device **list, int unref_devices)
{
    free(list);
}

uint8_t libusb_get_bus_number(libusb_device *dev)
{
    return 1;
}

uint8_t libusb_get_device_address(libusb_device *dev)
{
    return dev->address;
}

int libusb_get_device_descriptor(libusb_device *dev, struct libusb_device_descriptor *desc)
{
    const struct adapter_type *type = dev->adapter.type;
    *desc = (struct libusb_device_descriptor){
        .bLength = LIBUSB_DT_DEVICE_SIZE,
        .bDescriptorType = LIBUSB_DT_DEVICE,
        .bcdUSB = 0x0200,
        .bMaxPacketSize0 = 64,
        .idVendor = FTDI_VENDOR_ID,
        .idProduct = type->product_id,
        .bcdDevice = has_fault("full-speed") ? FULL_SPEED_RELEASE : type->bcd_device,
        .iManufacturer = MANUFACTURER,
        .iProduct = PRODUCT,
        .iSerialNumber = dev->serial[0] ? SERIAL : 0,
        .bNumConfigurations = 1};
    return LIBUSB_SUCCESS;
}

struct configuration {
    struct libusb_config_descriptor descriptor;
    struct libusb_interface interfaces[MAX_PORTS];
    struct libusb_interface_descriptor settings[MAX_PORTS];
    struct libusb_endpoint_descriptor endpoints[MAX_PORTS][2];
};

int libusb_get_config_descriptor(libusb_device *dev, uint8_t config_index,
                                 struct libusb_config_descriptor **config)
{
    struct configuration *all = calloc(1, sizeof *all);
    if (!all)
        return LIBUSB_ERROR_NO_MEM;
    for (int port = 0; port < MAX_PORTS; port++) {
        const uint8_t addresses[] = {LIBUSB_ENDPOINT_IN | (2 * port + 1), 2 * port + 2};
        for (size_t i = 0; i < 2; i++)
            all->endpoints[port][i] =
                (struct libusb_endpoint_descriptor){.bEndpointAddress = addresses[i],
                                                    .bmAttributes = LIBUSB_TRANSFER_TYPE_BULK,
                                                    .wMaxPacketSize = PACKET_BYTES};
        all->settings[port] = (struct libusb_interface_descriptor){
            .bInterfaceNumber = port, .bNumEndpoints = 2, .endpoint = all->endpoints[port]};
        all->interfaces[port] = (struct libusb_interface){&all->settings[port], 1};
    }
    all->descriptor = (struct libusb_config_descriptor){.bNumInterfaces = dev->adapter.type->ports,
                                                        .bConfigurationValue = 1,
                                                        .interface = all->interfaces};
    *config = &all->descriptor;
    return LIBUSB_SUCCESS;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *config)
{
    free(config);
}

static const char *device_string(const libusb_device *device, uint8_t index)
{
    const char *const strings[] = {NULL, "FTDI", "epdwave emulator", device->serial};
    return index < COUNT_OF(strings) ? strings[index] : NULL;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *dev_handle, uint8_t desc_index,
                                       unsigned char *data, int length)
{
    const char *text = device_string(dev_handle->device, desc_index);
    if (!text || length < 1)
        return LIBUSB_ERROR_INVALID_PARAM;
    snprintf((char *)data, (size_t)length, "%s", text);
    return (int)strlen((char *)data);
}

/* A length and a type, then UTF-16; or for index 0, the languages. */
int describe_string(const libusb_device *device, uint8_t index, uint8_t *data, size_t capacity)
{
    uint8_t descriptor[2 + 2 * MAX_SERIAL_BYTES] = {2, LIBUSB_DT_STRING};
    const char *text = device_string(device, index);
    if (index == 0) {
        descriptor[descriptor[0]++] = US_ENGLISH & 0xFF;
        descriptor[descriptor[0]++] = US_ENGLISH >> 8;
    } else if (!text) {
        return LIBUSB_ERROR_PIPE;
    }
    for (; text && *text; descriptor[0] += 2)
        descriptor[descriptor[0]] = (uint8_t)*text++;
    const size_t length = MIN(descriptor[0], capacity);
    memcpy(data, descriptor, length);
    return (int)length;
}

int libusb_open(libusb_device *dev, libusb_device_handle **dev_handle)
{
    if (has_fault("no-permission"))
        return LIBUSB_ERROR_ACCESS;
    *dev_handle = calloc(1, sizeof **dev_handle);
    if (!*dev_handle)
        return LIBUSB_ERROR_NO_MEM;
    (*dev_handle)->device = dev;
    (*dev_handle)->latency_ms = 16;
    return LIBUSB_SUCCESS;
}

void libusb_close(libusb_device_handle *dev_handle)
{
    if (dev_handle)
        detach_unit(dev_handle);
    free(dev_handle);
}

int libusb_get_configuration(libusb_device_handle *dev, int *config)
{
    *config = 1;
    return LIBUSB_SUCCESS;
}

int libusb_set_auto_detach_kernel_driver(libusb_device_handle *dev_handle, int enable)
{
    dev_handle->reattaches_driver = enable;
    return LIBUSB_SUCCESS;
}

int libusb_claim_interface(libusb_device_handle *dev_handle, int interface_number)
{
    const struct adapter_port adapter = dev_handle->device->adapter;
    if (interface_number >= adapter.type->ports)
        return LIBUSB_ERROR_NOT_FOUND;
    if (has_fault("in-use"))
        return LIBUSB_ERROR_BUSY;
    log_event("claim %d", interface_number);
    return interface_number == adapter.index ? attach_unit(dev_handle) : LIBUSB_SUCCESS;
}

int libusb_release_interface(libusb_device_handle *dev_handle, int interface_number)
{
    if (is_unplugged(dev_handle))
        return LIBUSB_ERROR_NO_DEVICE;
    log_event("release %d, %s, latency %u, %s", interface_number,
              dev_handle->is_mpsse[interface_number % MAX_PORTS] ? "mpsse" : "uart",
              dev_handle->latency_ms, dev_handle->reattaches_driver ? "reattached" : "detached");
    return LIBUSB_SUCCESS;
}
