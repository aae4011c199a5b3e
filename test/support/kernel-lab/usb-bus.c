// USB/IP to the kernel's vhci_hcd, and the queues of requests that await an answer.
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "usb-stick.h"

static int bus;

void plug_in(enum speed speed) {
  int pair[2], attach = open("/sys/devices/platform/vhci_hcd.0/attach", O_WRONLY);
  if (attach < 0) err(1, "vhci_hcd");
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair)) err(1, "socketpair");
  for (int port = 0; dprintf(attach, "%d %d 1 %d", port, pair[1], speed) < 0; port++)  // device 1
    if (errno != EBUSY) err(1, "no free port");
  close(attach);
  close(pair[1]);
  bus = pair[0];
}

int await_request(int ms) { return poll(&(struct pollfd){bus, POLLIN, 0}, 1, ms) > 0; }

void receive(void* buffer, size_t size) {
  if (size && recv(bus, buffer, size, MSG_WAITALL) != (ssize_t)size) exit(0);  // detached
}

void reply(struct header header, int status, const void* data, size_t size,
           struct packet* packets) {
  size_t count = packets ? ntohl(header.packets) : 0;
  header.command = htonl(ntohl(header.command) == CMD_UNLINK ? RET_UNLINK : RET_SUBMIT);
  header.argument = htonl(status);
  header.length = htonl(size);
  header.interval = 0;  // in a reply, the error count
  struct iovec parts[] = {{&header, sizeof header},
                          {(void*)data, header.is_input ? size : 0},
                          {packets, count * sizeof *packets}};
  if (sendmsg(bus, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 3}, MSG_NOSIGNAL) < 0) exit(0);
}

// Reads the rest of a request: the data, if it goes to the device, and then the list of packets.
void enqueue(struct queue* queue, struct header header, size_t packets) {
  if (queue->count == MAX_WAITING || packets > MAX_PACKETS) errx(1, "too many requests");
  struct request* request = &queue->requests[queue->count++];
  size_t size = header.is_input ? 0 : ntohl(header.length);
  request->header = header;
  request->data = size ? malloc(size) : NULL;
  if (size && !request->data) err(1, "malloc");
  receive(request->data, size);
  receive(request->packets, packets * sizeof *request->packets);
}

void drop(struct queue* queue, int index) {
  struct request* request = queue->requests + index;
  free(request->data);
  memmove(request, request + 1, (--queue->count - index) * sizeof *request);
}

int cancel(struct queue* queue, uint32_t sequence) {
  for (int i = 0; i < queue->count; i++)
    if (queue->requests[i].header.sequence == sequence) return drop(queue, i), 1;
  return 0;
}
