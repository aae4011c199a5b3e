/* SPDX-License-Identifier: MIT
 *
 * Runs `alsa-bridge --drop-in` from PATH, with a socket as its standard input. The lines "start",
 * "start LATENCY" and "stop" steer it, and it exits when the socket closes.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include "alsa_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
  FIRST_FREE_FD = STDERR_FILENO + 1,
  /* An exec takes a millisecond. One that takes longer than this is assumed to succeed. */
  EXEC_TIMEOUT_MS = 200,
  EXEC_FAILED = 127
};

/* A bridge serves the next start only if all of this is the same. */
struct launch {
  char* playback_option;
  char* capture_option;
  int has_latency;
  int verbose;
  dev_t error_device;
  ino_t error_inode;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int channel = -1;
static pid_t channel_owner;
static struct launch launched;
/* Null while the sound is stopped. */
static FILE* error_stream;

/* Descriptors */

static void close_if_open(int fd) {
  if (fd >= 0) close(fd);
}

/* A viewer may have closed its standard descriptors, and what it prints must not land in ours. */
static int copy_above_standard(int fd) { return fcntl(fd, F_DUPFD_CLOEXEC, FIRST_FREE_FD); }

static int open_socket_pair(int ends[2]) {
  int first[2];
  int error = 0;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, first) != 0) return errno;
  for (int i = 0; i < 2; i++) {
    ends[i] = copy_above_standard(first[i]);
    if (ends[i] < 0) error = errno;
    close(first[i]);
  }
  return error;
}

static int is_privileged(void) {
  return getauxval(AT_SECURE) || getuid() != geteuid() || getgid() != getegid();
}

/* Gives -1 for a stream in memory, and for a file that only a setuid viewer could have opened. */
static int shareable_fd(FILE* stream) {
  const int fd = fileno(stream);
  return fd > STDERR_FILENO && is_privileged() ? -1 : fd;
}

/* Between fork and exec. The viewer may have threads, so nothing here allocates or locks. */

static void close_from(int first) {
  struct rlimit limit;
#ifdef SYS_close_range
  if (syscall(SYS_close_range, first, ~0U, 0) == 0) return;
#endif
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  for (rlim_t fd = (rlim_t)first; fd < limit.rlim_cur; fd++) close((int)fd);
}

static int drop_privileges(void) {
  const uid_t user = getuid();
  const gid_t group = getgid();
  if (is_privileged()) {
    /* tvtime is setuid in order to raise its priority, which a child would inherit. */
    struct sched_param ordinary;
    memset(&ordinary, 0, sizeof ordinary);
    sched_setscheduler(0, SCHED_OTHER, &ordinary);
    if (getpriority(PRIO_PROCESS, 0) < 0) setpriority(PRIO_PROCESS, 0, 0);
  }
  return setresgid(group, group, group) == 0 && setresuid(user, user, user) == 0;
}

static void reset_signals(void) {
  sigset_t none;
  for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
}

static void exit_with_errno(int report_fd) {
  const int error = errno;
  send(report_fd, &error, sizeof error, MSG_NOSIGNAL);
  _exit(EXEC_FAILED);
}

static void exec_bridge(char* const argv[], int input_fd, int error_fd, int report_fd) {
  if (dup2(input_fd, STDIN_FILENO) < 0 || dup2(input_fd, STDOUT_FILENO) < 0 ||
      dup2(error_fd, STDERR_FILENO) < 0 ||
      (report_fd != FIRST_FREE_FD && dup3(report_fd, FIRST_FREE_FD, O_CLOEXEC) < 0)) {
    exit_with_errno(report_fd);
  }
  close_from(FIRST_FREE_FD + 1);
  /* The terminal's keys are for the viewer, which may well survive a Ctrl-C. */
  setsid();
  if (drop_privileges()) {
    reset_signals();
    execvp(argv[0], argv);
  }
  exit_with_errno(FIRST_FREE_FD);
}

/* Starting the bridge. These return 0 or an errno value. */

static int await_exec(int report_fd) {
  struct pollfd report = {report_fd, POLLIN, 0};
  int error = 0;
  poll(&report, 1, EXEC_TIMEOUT_MS);
  return recv(report_fd, &error, sizeof error, MSG_DONTWAIT) == (ssize_t)sizeof error ? error : 0;
}

/* The bridge is a grandchild, so it is never the viewer's zombie, whatever becomes of SIGCHLD. */
static int spawn_orphan(char* const argv[], int input_fd, int error_fd) {
  int report[2] = {-1, -1};
  int error = open_socket_pair(report);
  const pid_t child = error ? -1 : fork();
  if (child == 0) {
    const pid_t grandchild = fork();
    if (grandchild == 0) exec_bridge(argv, input_fd, error_fd, report[1]);
    if (grandchild < 0) exit_with_errno(report[1]);
    _exit(0);
  }
  if (child < 0 && !error) error = errno;
  close_if_open(report[1]);
  if (!error) {
    /* This fails if the viewer has collected the child itself, which does as well. */
    waitpid(child, NULL, 0);
    error = await_exec(report[0]);
  }
  close_if_open(report[0]);
  return error;
}

static int connect_bridge(const struct launch* launch, int latency, FILE* errors) {
  char program[] = "alsa-bridge", mode[] = "--drop-in", quiet[] = "--quiet";
  char pid_option[32], latency_option[32];
  /* A child that the viewer forks keeps the socket open, so the bridge follows the viewer too. */
  char* argv[8] = {program, mode, pid_option, launch->playback_option, launch->capture_option};
  int count = 5;
  int ends[2] = {-1, -1};
  snprintf(pid_option, sizeof pid_option, "--follow-pid=%ld", (long)getpid());
  snprintf(latency_option, sizeof latency_option, "--latency=%d", latency);
  if (launch->has_latency) argv[count++] = latency_option;
  if (!launch->verbose) argv[count++] = quiet;

  const int error_fd = copy_above_standard(shareable_fd(errors));
  int error = open_socket_pair(ends);
  if (!error) error = spawn_orphan(argv, ends[1], error_fd >= 0 ? error_fd : ends[1]);
  close_if_open(error_fd);
  close_if_open(ends[1]);
  if (error) {
    close_if_open(ends[0]);
    return error;
  }
  channel = ends[0];
  channel_owner = getpid();
  return 0;
}

static char* device_option(const char* name, const char* device) {
  char* option;
  return asprintf(&option, "--%s=%s", name, device ? device : "auto") < 0 ? NULL : option;
}

static int describe_launch(struct launch* launch, const char* pdevice, const char* cdevice,
                           FILE* errors) {
  struct stat file;
  const int has_file = fstat(shareable_fd(errors), &file) == 0;
  launch->error_device = has_file ? file.st_dev : 0;
  launch->error_inode = has_file ? file.st_ino : 0;
  launch->playback_option = device_option("playback", pdevice);
  launch->capture_option = device_option("capture", cdevice);
  return launch->playback_option && launch->capture_option ? 0 : ENOMEM;
}

static int is_same_launch(const struct launch* a, const struct launch* b) {
  return strcmp(a->playback_option, b->playback_option) == 0 &&
         strcmp(a->capture_option, b->capture_option) == 0 && a->has_latency == b->has_latency &&
         a->verbose == b->verbose && a->error_device == b->error_device &&
         a->error_inode == b->error_inode;
}

/* Talking to the bridge */

/* Signals are blocked here, so a SIGPIPE from a broken stream can be taken back unseen. */
static void write_error(FILE* stream, const char* text, size_t length) {
  const struct timespec no_wait = {0, 0};
  sigset_t pending, broken_pipe;
  sigpending(&pending);
  fwrite(text, 1, length, stream);
  fflush(stream);
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  if (!sigismember(&pending, SIGPIPE)) sigtimedwait(&broken_pipe, NULL, &no_wait);
}

static void disconnect(void) {
  const int fd = channel;
  /* Before the close, so that a child forked meanwhile cannot close that number again. */
  channel = -1;
  error_stream = NULL;
  if (fd >= 0 && channel_owner == getpid()) shutdown(fd, SHUT_RDWR);
  close_if_open(fd);
}

/* Notices a bridge that has ended, and passes on the messages that it could not write itself. */
static void poll_bridge(void) {
  char text[512];
  ssize_t length;
  /* In a forked copy of the viewer, the sound is still the original's. */
  if (channel_owner != getpid()) disconnect();
  if (channel < 0) return;
  while ((length = recv(channel, text, sizeof text, MSG_DONTWAIT)) > 0) {
    if (error_stream) write_error(error_stream, text, (size_t)length);
  }
  if (length == 0 || errno != EAGAIN) disconnect();
}

/* Fails if the bridge has ended or has stopped reading. The viewer never waits for it. */
static int send_line(const char* line) {
  const size_t length = strlen(line);
  return send(channel, line, length, MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)length;
}

static int start(const char* pdevice, const char* cdevice, int latency, FILE* errors, int verbose) {
  struct launch wanted = {NULL, NULL, latency > 0, verbose != 0, 0, 0};
  char line[32] = "start\n";
  int error = describe_launch(&wanted, pdevice, cdevice, errors);
  if (wanted.has_latency) snprintf(line, sizeof line, "start %d\n", latency);

  if (error || channel < 0 || !is_same_launch(&wanted, &launched) || !send_line(line)) {
    disconnect();
    if (!error) error = connect_bridge(&wanted, latency, errors);
    if (!error) send_line(line);
  }
  free(launched.playback_option);
  free(launched.capture_option);
  launched = wanted;
  if (!error) error_stream = errors;
  return error;
}

static void explain_failure(FILE* errors, int error) {
  char text[256];
  snprintf(text, sizeof text, "alsa-bridge cannot be run, so there is no sound: %s.%s\n",
           strerror(error), error == ENOENT ? " Install it, or add its folder to PATH." : "");
  write_error(errors, text, strlen(text));
}

/* The interface */

/* A forked child has none of the other threads, one of which may have held the mutex and been
 * changing `launched`. Taking the mutex around each fork would not do: start() forks under it. */
static void reset_in_child(void) {
  pthread_mutex_init(&mutex, NULL);
  memset(&launched, 0, sizeof launched);
}

static void hear_of_forks(void) { pthread_atfork(NULL, NULL, reset_in_child); }

/* With signals blocked, no handler of the viewer's re-enters these functions or runs in a child. */
static void enter(sigset_t* previous) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, previous);
  pthread_once(&once, hear_of_forks);
  pthread_mutex_lock(&mutex);
  poll_bridge();
}

static void leave(const sigset_t* previous) {
  pthread_mutex_unlock(&mutex);
  sigprocmask(SIG_SETMASK, previous, NULL);
}

static int is_disabled(const char* device) { return device && !strcasecmp(device, "disabled"); }

int alsa_thread_startup(const char* pdevice, const char* cdevice, int latency, FILE* error_fp,
                        int verbose) {
  FILE* errors = error_fp ? error_fp : stderr;
  sigset_t signals;
  int error = EBUSY;
  if (is_disabled(pdevice) || is_disabled(cdevice)) return 0;
  enter(&signals);
  if (!error_stream) {
    error = start(pdevice, cdevice, latency, errors, verbose);
    if (error) explain_failure(errors, error);
  }
  leave(&signals);
  return error;
}

void alsa_thread_stop(void) {
  sigset_t signals;
  enter(&signals);
  if (error_stream && !send_line("stop\n")) disconnect();
  error_stream = NULL;
  leave(&signals);
}

int alsa_thread_is_running(void) {
  sigset_t signals;
  enter(&signals);
  const int is_running = error_stream != NULL;
  leave(&signals);
  return is_running;
}
