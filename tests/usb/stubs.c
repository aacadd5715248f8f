/*
 * Calls that have no effect on these devices, or are not offered. libftdi links to some, and pyusb
 * will not load a library that lacks the others.
 */
#include "tests/usb/stand_in.h"

void libusb_exit(libusb_context *ctx)
{
}

libusb_device *libusb_ref_device(libusb_device *dev)
{
    return dev;
}

void libusb_unref_device(libusb_device *dev)
{
}

int libusb_set_configuration(libusb_device_handle *dev_handle, int configuration)
{
    return configuration == 1 ? LIBUSB_SUCCESS : LIBUSB_ERROR_NOT_FOUND;
}

int libusb_detach_kernel_driver(libusb_device_handle *dev_handle, int interface_number)
{
    return LIBUSB_SUCCESS;
}

int libusb_attach_kernel_driver(libusb_device_handle *dev_handle, int interface_number)
{
    return LIBUSB_SUCCESS;
}

int libusb_kernel_driver_active(libusb_device_handle *dev_handle, int interface_number)
{
    return 0;
}

int libusb_set_interface_alt_setting(libusb_device_handle *dev_handle, int interface_number,
                                     int alternate_setting)
{
    return alternate_setting == 0 ? LIBUSB_SUCCESS : LIBUSB_ERROR_NOT_FOUND;
}

struct libusb_transfer *libusb_alloc_transfer(int iso_packets)
{
    return NULL;
}

void libusb_free_transfer(struct libusb_transfer *transfer)
{
}

int libusb_submit_transfer(struct libusb_transfer *transfer)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

int libusb_cancel_transfer(struct libusb_transfer *transfer)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

int libusb_handle_events_timeout(libusb_context *ctx, struct timeval *tv)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libusb.h fixes the signature */
int libusb_handle_events_timeout_completed(libusb_context *ctx, struct timeval *tv, int *completed)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

int libusb_handle_events(libusb_context *ctx)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

/* NOLINTBEGIN(readability-non-const-parameter): libusb.h fixes the signature */
int libusb_interrupt_transfer(libusb_device_handle *dev_handle, unsigned char endpoint,
                              unsigned char *data, int length, int *actual_length,
                              unsigned int timeout)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}
/* NOLINTEND(readability-non-const-parameter) */

int libusb_get_max_iso_packet_size(libusb_device *dev, unsigned char endpoint)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

int libusb_clear_halt(libusb_device_handle *dev_handle, unsigned char endpoint)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

int libusb_reset_device(libusb_device_handle *dev_handle)
{
    return LIBUSB_ERROR_NOT_SUPPORTED;
}

libusb_device *libusb_get_parent(libusb_device *dev)
{
    return NULL;
}

void libusb_set_debug(libusb_context *ctx, int level)
{
}
