/* Tells of ports that come and go. */
#include "link.h"

void link_note_open(struct link *link)
{
    link->is_open = true;
    if (notice_was_given(&link->trouble))
        notice_give(&link->trouble, link->device->host, PLC_INFO, "%s is open now", link->port);
}

void link_note_closed(struct link *link, const char *cause)
{
    link->is_open = false;
    notice_give(&link->trouble, link->device->host, PLC_ERROR, "%s (trying again)", cause);
}
