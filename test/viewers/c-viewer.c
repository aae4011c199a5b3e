/* A viewer for the tests. Its arguments are steps, and it prints what each call gave, and when. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "alsa_stream.h"

enum { NOBODY = 65534, THREADS = 4, ROUNDS = 500, FORKS = 40, OWN_FD = 50 };

static FILE* errors;
static char memory[1024];
static int verbose;
static int report_fd;
static int input_fd;

static void report(const char* step, int result) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  dprintf(report_fd, "%s=%d at %ld.%09ld\n", step, result, (long)now.tv_sec, now.tv_nsec);
}

static void collect_children(int number) {
  (void)number;
  while (waitpid(-1, NULL, WNOHANG) > 0) continue;
}

static void* toggle(void* unused) {
  for (int round = 0; round < ROUNDS; round++) {
    const int result = alsa_thread_startup("out", "cap", 40, errors, 0);
    if (result != 0 && result != EBUSY) abort();
    alsa_thread_stop();
  }
  return unused;
}

static void toggle_in_threads(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, toggle, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
}

static FILE* broken_pipe(void) {
  int ends[2];
  if (pipe(ends) != 0) abort();
  close(ends[0]);
  return fdopen(ends[1], "w");
}

/* The state of a setuid-root program that has raised its priority. */
static int become_setuid(void) {
  setpriority(PRIO_PROCESS, 0, -15);
  return setresgid(NOBODY, 0, 0) || setresuid(NOBODY, 0, 0);
}

/* Like a viewer's helper, it stops "its" sound, and outlives the viewer with its descriptors. */
static void fork_helper(int stops) {
  if (fork() != 0) return;
  if (stops) alsa_thread_stop();
  sleep(30);
  _exit(0);
}

static void* ask_for_ever(void* unused) {
  for (;;) alsa_thread_is_running();
  return unused;
}

/* Forks while other threads are inside the drop-in. Returns whether a child hung in it. */
static int fork_among_threads(void) {
  pthread_t thread;
  int status = 0;
  for (int i = 0; i < THREADS; i++) pthread_create(&thread, NULL, ask_for_ever, NULL);
  for (int round = 0; round < FORKS && status == 0; round++) {
    const pid_t child = fork();
    if (child == 0) {
      /* The drop-in blocks every signal, so only SIGKILL would end a hang. */
      struct sigevent fatal = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
      const struct itimerspec limit = {.it_value = {.tv_sec = 10}};
      timer_t timer;
      timer_create(CLOCK_MONOTONIC, &fatal, &timer);
      timer_settime(timer, 0, &limit, NULL);
      alsa_thread_stop();
      _exit(0);
    }
    waitpid(child, &status, 0);
  }
  return status != 0;
}

static int perform(const char* step) {
  char playback[64], capture[64];
  int number = 0;
  if (sscanf(step, "start %63s %63s %d", playback, capture, &number) == 3) {
    return alsa_thread_startup(playback, capture, number, errors, verbose);
  }
  if (sscanf(step, "sleep %d", &number) == 1) return usleep(1000 * number);
  if (!strcmp(step, "wait")) return (int)read(input_fd, &number, 1);
  if (!strcmp(step, "running")) return alsa_thread_is_running();
  if (!strcmp(step, "children")) return waitpid(-1, NULL, WNOHANG) != -1;
  if (!strcmp(step, "fork-among-threads")) return fork_among_threads();
  if (!strcmp(step, "setuid")) return become_setuid();
  if (!strcmp(step, "open")) return open("/dev/null", O_RDONLY);
  if (!strcmp(step, "close-standard")) return close(0) || close(1) || close(2);
  if (!strcmp(step, "print-memory")) return fputs(memory, stderr) < 0;
  if (!strcmp(step, "stop")) alsa_thread_stop();
  if (!strcmp(step, "verbose")) verbose = 1;
  if (!strcmp(step, "ignore-children")) signal(SIGCHLD, SIG_IGN);
  if (!strcmp(step, "collect-children")) signal(SIGCHLD, collect_children);
  if (!strcmp(step, "errors-to-memory")) errors = fmemopen(memory, sizeof memory, "w");
  if (!strcmp(step, "errors-to-broken-pipe")) errors = broken_pipe();
  if (!strcmp(step, "threads")) toggle_in_threads();
  if (!strcmp(step, "fork")) fork_helper(0);
  if (!strcmp(step, "fork-and-stop")) fork_helper(1);
  while (!strcmp(step, "await-end") && alsa_thread_is_running()) usleep(10000);
  return 0;
}

int main(int argc, char** argv) {
  errors = stderr;
  /* They are inheritable, as many of a viewer's descriptors are. */
  report_fd = fcntl(STDOUT_FILENO, F_DUPFD, OWN_FD);
  input_fd = fcntl(STDIN_FILENO, F_DUPFD, OWN_FD);
  signal(SIGPIPE, SIG_DFL);
  for (int i = 1; i < argc; i++) report(argv[i], perform(argv[i]));
  return 0;
}
