#pragma once

// RLIMIT_RTTIME has the kernel kill the whole process when any real-time thread runs that long
// without sleeping; at 0, as soon as a timer tick finds one running. PipeWire's ALSA plugin can set
// it in our process, and it also makes threads of its own real-time. Any thread may call these.
namespace alsa_bridge {

// Under a lower limit, no thread of the process is left at real-time priority.
constexpr double kLeastTimeLimitSeconds = 0.05;

bool isTimeLimitTooLow();

// If the limit is too low, keeps the plugins that are loaded from now on from getting real-time
// priority by RLIMIT_RTPRIO or from rtkit. It changes the environment, so call it where JavaScript
// could.
void withholdRealtimeFromProcess();
// The same for root's CAP_SYS_NICE, which belongs to the calling thread and those that it starts.
void withholdRealtimeFromThread();

// If the limit is too low, returns all threads of the process to ordinary priority. It allocates,
// once the calling thread is no longer real-time.
void enforceTimeLimit();

bool isRealtimeThread(int threadId);

}  // namespace alsa_bridge
