#include "socket.h"

#include <errno.h>
#include <linux/errqueue.h>
#include <linux/net_tstamp.h>
#include <math.h>
#include <net/if.h>
#include <netdb.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "departure-stamps.h"

/* Holds a burst, yet drains in about 10 ms, so that an overloaded server drops requests and never stales them. */
enum { LISTEN_BUFFER_BYTES = 1 << 20 };

static int set_option(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value);
}

/* The kernel starts stamping arrivals a while after the first socket asks, and stops when the last closes. */
static void keep_stamps_on(void) {
  int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd >= 0) set_option(fd, SOL_SOCKET, SO_TIMESTAMPING, SOF_TIMESTAMPING_RX_SOFTWARE);
}

static bool can_stamp_by_id(void) {
  static _Atomic StampMethod method = STAMPS_UNKNOWN;
  if (method == STAMPS_UNKNOWN) method = find_stamp_method();
  return method == STAMPS_BY_ID;
}

static int configure(Socket *self, const Address *address, socklen_t length) {
  int fd = self->fd;
  bool is_v6 = address->any.sa_family == AF_INET6;
  /* Without stamps it all still works, on the ticker's own readings. */
  set_option(fd, SOL_SOCKET, SO_TIMESTAMPING, stamp_flags(self->stamps_by_id));
  /* An arrival's stamp costs less in this form. If the kernel took none, it gives the time of the read. */
  if (self->stamps_by_id) set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
  set_option(fd, SOL_SOCKET, SO_SELECT_ERR_QUEUE, 1);
  if (is_v6 && set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)) return -1;
  if (self->role == CONNECT) return connect(fd, &address->any, length);

  set_option(fd, SOL_SOCKET, SO_RCVBUF, LISTEN_BUFFER_BYTES);
  /* A datagram that is never fragmented needs no IP ID, and making one costs a twentieth of a reply. */
  if (!is_v6) set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
  self->is_wildcard = is_v6 ? IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr) : !address->v4.sin_addr.s_addr;
  if (self->is_wildcard && set_option(fd, is_v6 ? IPPROTO_IPV6 : IPPROTO_IP, is_v6 ? IPV6_RECVPKTINFO : IP_PKTINFO, 1)) {
    return -1;
  }
  if (self->role == LISTEN_SHARED && set_option(fd, SOL_SOCKET, SO_REUSEPORT, 1)) return -1;
  return bind(fd, &address->any, length);
}

static bool allocate(Socket *self) {
  self->envelopes = calloc(self->slot_count, sizeof *self->envelopes);
  self->in = calloc(self->slot_count, sizeof *self->in);
  self->out = calloc(self->slot_count, sizeof *self->out);
  if (!self->envelopes || !self->in || !self->out) return false;
  for (int index = 0; index < self->slot_count; index++) {
    Envelope *envelope = &self->envelopes[index];
    envelope->in = (struct iovec){self->slots[index].received, SLOT_BYTES};
    envelope->out.iov_base = self->slots[index].to_send;
    self->in[index].msg_hdr = (struct msghdr){
        .msg_name = &envelope->sender,
        .msg_namelen = sizeof envelope->sender,
        .msg_iov = &envelope->in,
        .msg_iovlen = 1,
        .msg_control = &envelope->in_control,
        .msg_controllen = CONTROL_BYTES,
    };
  }
  return true;
}

/* Returns the address's length, or 0 if `host` is none. */
static socklen_t parse_address(const char *host, int port, Address *address) {
  struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM}, *found;
  if (getaddrinfo(host, NULL, &hints, &found)) return 0;
  socklen_t length = found->ai_addrlen < sizeof *address ? found->ai_addrlen : sizeof *address;
  memcpy(address, found->ai_addr, length);
  freeaddrinfo(found);
  /* The port has the same place in both families. */
  address->v4.sin_port = htons(port);
  return length;
}

int socket_open(Socket *self, const char *host, int port) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, keep_stamps_on);
  self->stamps_by_id = can_stamp_by_id();

  Address address = {0};
  socklen_t length = parse_address(host, port, &address);
  if (!length) return -EADDRNOTAVAIL;

  self->fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (self->fd < 0) return -errno;
  if (!allocate(self) || configure(self, &address, length) || getsockname(self->fd, &address.any, &length)) {
    int error = errno;
    close(self->fd);
    return -error;
  }
  self->base_seconds = time(NULL);
  /* The start of the first batch's window. */
  read_clock_pair(&self->header->before_receive, self->base_seconds);
  return ntohs(address.v4.sin_port);
}

void socket_free(Socket *self) {
  free(self->envelopes);
  free(self->in);
  free(self->out);
}

static double stamp_of(Socket *self, struct msghdr *message, int option) {
  struct timespec *stamp = find_control(message, SOL_SOCKET, option, sizeof *stamp);
  return stamp && stamp->tv_sec ? wall_millis(stamp, self->base_seconds) : NAN;
}

static void write_sender(const Address *address, uint8_t bytes[16]) {
  static const uint8_t MAPPED_PREFIX[12] = {[10] = 0xff, [11] = 0xff};
  if (address->any.sa_family == AF_INET6) {
    memcpy(bytes, &address->v6.sin6_addr, 16);
  } else {
    memcpy(bytes, MAPPED_PREFIX, 12);
    memcpy(bytes + 12, &address->v4.sin_addr, 4);
  }
}

/* node:dgram listens on each of the machine's own addresses, so it never hears these. One request to a
 * broadcast address, from a forged sender, would also draw a reply from every server on the link. */
static bool is_broadcast_or_multicast(struct msghdr *message) {
  struct in_pktinfo *v4 = find_control(message, IPPROTO_IP, IP_PKTINFO, sizeof *v4);
  if (v4) return v4->ipi_addr.s_addr != v4->ipi_spec_dst.s_addr;
  struct in6_pktinfo *v6 = find_control(message, IPPROTO_IPV6, IPV6_PKTINFO, sizeof *v6);
  return v6 && IN6_IS_ADDR_MULTICAST(&v6->ipi6_addr);
}

static int32_t received_length_of(Socket *self, int index) {
  struct msghdr *message = &self->in[index].msg_hdr;
  /* Only a forged datagram comes from port 0, and it cannot be answered. */
  if (!self->envelopes[index].sender.v4.sin_port) return IGNORED;
  if (self->is_wildcard && is_broadcast_or_multicast(message)) return IGNORED;
  return message->msg_flags & MSG_TRUNC ? OVERSIZED : (int32_t)self->in[index].msg_len;
}

int socket_receive(Socket *self) {
  for (int index = 0; index < self->received_count; index++) {
    self->in[index].msg_hdr.msg_namelen = sizeof(Address);
    self->in[index].msg_hdr.msg_controllen = CONTROL_BYTES;
  }
  self->received_count = 0;
  read_clock_pair(&self->header->before_receive, self->base_seconds);
  int count = recvmmsg(self->fd, self->in, self->slot_count, 0, NULL);
  if (count < 0) return errno == EAGAIN || errno == EINTR ? 0 : -errno;
  read_clock_pair(&self->header->after_receive, self->base_seconds);
  for (int index = 0; index < count; index++) {
    struct msghdr *message = &self->in[index].msg_hdr;
    Slot *slot = &self->slots[index];
    slot->arrival_stamp = stamp_of(self, message, self->stamps_by_id ? SO_TIMESTAMPNS : SO_TIMESTAMPING);
    slot->received_length = received_length_of(self, index);
    write_sender(&self->envelopes[index].sender, slot->sender);
  }
  return self->received_count = count;
}

/* A wildcard socket would otherwise answer from whichever address the route suggests. */
static void answer_from_address_asked(struct msghdr *reply, struct msghdr *request) {
  struct in_pktinfo *v4 = find_control(request, IPPROTO_IP, IP_PKTINFO, sizeof *v4);
  if (v4) {
    struct in_pktinfo source = {.ipi_spec_dst = v4->ipi_spec_dst};
    add_control(reply, IPPROTO_IP, IP_PKTINFO, &source, sizeof source);
    return;
  }
  struct in6_pktinfo *v6 = find_control(request, IPPROTO_IPV6, IPV6_PKTINFO, sizeof *v6);
  if (v6) {
    bool needs_link = IN6_IS_ADDR_LINKLOCAL(&v6->ipi6_addr);
    struct in6_pktinfo source = {.ipi6_addr = v6->ipi6_addr, .ipi6_ifindex = needs_link ? v6->ipi6_ifindex : 0};
    add_control(reply, IPPROTO_IPV6, IPV6_PKTINFO, &source, sizeof source);
  }
}

/* JavaScript wrote the slot, so each number is read once and checked. */
static bool prepare(Socket *self, int index, bool *any_wants_stamp) {
  Slot *slot = &self->slots[index];
  int32_t length = slot->send_length, answers = slot->answers_slot, stamp_id = slot->stamp_id;
  slot->was_refused = false;
  if (length < 0 || length > SLOT_BYTES) return false;
  Envelope *envelope = &self->envelopes[index];
  struct msghdr *message = &self->out[index].msg_hdr;
  envelope->out.iov_len = length;
  *message = (struct msghdr){.msg_iov = &envelope->out, .msg_iovlen = 1, .msg_control = &envelope->out_control};
  if (self->role != CONNECT) {
    if (answers < 0 || answers >= self->received_count) return false;
    struct msghdr *request = &self->in[answers].msg_hdr;
    message->msg_name = request->msg_name;
    message->msg_namelen = request->msg_namelen;
    if (self->is_wildcard) answer_from_address_asked(message, request);
  }
  if (stamp_id) {
    request_stamp(message, self->stamps_by_id, stamp_id);
    *any_wants_stamp = true;
  }
  return true;
}

static bool send_in_fragments(int fd, const struct msghdr *message) {
  set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_WANT);
  bool is_sent = sendmsg(fd, message, 0) >= 0;
  set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
  return is_sent;
}

int socket_send(Socket *self, int count) {
  bool wants_stamps = false;
  if (count < 0 || count > self->slot_count) return -EINVAL;
  for (int index = 0; index < count; index++) {
    if (!prepare(self, index, &wants_stamps)) return -EINVAL;
  }
  if (wants_stamps) read_clock_pair(&self->header->before_send, self->base_seconds);
  int refused = 0;
  for (int done = 0; done < count;) {
    int sent = sendmmsg(self->fd, self->out + done, count - done, 0);
    if (sent < 0 && self->role == CONNECT) return -errno;
    if (sent < 0 && !(errno == EMSGSIZE && send_in_fragments(self->fd, &self->out[done].msg_hdr))) {
      self->slots[done].was_refused = true;
      refused++;
    }
    done += sent > 0 ? sent : 1;
  }
  return refused;
}

int socket_route(Socket *self, int slot, Route *route) {
  if (slot < 0 || slot >= self->received_count) return -EINVAL;
  struct msghdr reply = {.msg_control = &route->control}, *request = &self->in[slot].msg_hdr;
  answer_from_address_asked(&reply, request);
  route->sender = self->envelopes[slot].sender;
  route->sender_length = request->msg_namelen;
  route->control_length = reply.msg_controllen;
  return 0;
}

int socket_send_along(Socket *self, Route *route, void *bytes, size_t length) {
  struct iovec data = {bytes, length};
  struct msghdr message = {
      .msg_name = &route->sender,
      .msg_namelen = route->sender_length,
      .msg_iov = &data,
      .msg_iovlen = 1,
      .msg_control = &route->control,
      .msg_controllen = route->control_length,
  };
  /* JavaScript held the route meanwhile. */
  if (message.msg_namelen > sizeof route->sender || message.msg_controllen > CONTROL_BYTES) return -EINVAL;
  if (sendmsg(self->fd, &message, 0) >= 0) return 0;
  return errno == EMSGSIZE && send_in_fragments(self->fd, &message) ? 0 : -errno;
}

static int aim_multicast(int fd, bool is_v6, int index, int hops) {
  if (is_v6) return set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, index) || set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, hops);
  struct ip_mreqn via = {.imr_ifindex = index};
  return setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &via, sizeof via) || set_option(fd, IPPROTO_IP, IP_MULTICAST_TTL, hops);
}

int socket_announce(Socket *self, const char *host, int port, const char *interface, int hops, void *bytes, size_t length) {
  Address to = {0};
  socklen_t to_length = parse_address(host, port, &to);
  if (!to_length) return -EADDRNOTAVAIL;
  int index = *interface ? if_nametoindex(interface) : 0;
  if (*interface && !index) return -ENODEV;
  if (aim_multicast(self->fd, to.any.sa_family == AF_INET6, index, hops)) return -errno;
  /* Left on, it would let a forged sender have a reply broadcast. */
  set_option(self->fd, SOL_SOCKET, SO_BROADCAST, 1);
  int outcome = sendto(self->fd, bytes, length, 0, &to.any, to_length) < 0 ? -errno : 0;
  set_option(self->fd, SOL_SOCKET, SO_BROADCAST, 0);
  return outcome;
}

static double departure_id_of(struct msghdr *message) {
  struct sock_extended_err *report = find_control(message, IPPROTO_IP, IP_RECVERR, sizeof *report);
  if (!report) report = find_control(message, IPPROTO_IPV6, IPV6_RECVERR, sizeof *report);
  return report && report->ee_origin == SO_EE_ORIGIN_TIMESTAMPING ? (double)report->ee_data : 0;
}

int socket_take_departure(Socket *self) {
  Header *header = self->header;
  Control control;
  struct iovec buffer = {header->departure, sizeof header->departure};
  struct msghdr message = {.msg_iov = &buffer, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  ssize_t length = recvmsg(self->fd, &message, MSG_ERRQUEUE);
  if (length < 0) return -1;
  read_clock_pair(&header->after_departure, self->base_seconds);
  header->departure_stamp = message.msg_flags & MSG_TRUNC ? NAN : stamp_of(self, &message, SO_TIMESTAMPING);
  header->departure_id = self->stamps_by_id ? departure_id_of(&message) : NAN;
  return (int)length;
}
