#include "addon/control_calls.h"

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>

#include "addon/arguments.h"
#include "addon/binding.h"
#include "rt/threads.h"

namespace alsa_bridge {
namespace {

constexpr double kLongestWaitSeconds = 10;

// The calls that have not ended, by device. A device has a thread for as long as it has an entry.
// Any thread may call the public methods.
class CallQueues {
 public:
  // Never destroyed, since a hung call may return while the process exits.
  static CallQueues& instance() {
    static auto* queues = new CallQueues;
    return *queues;
  }

  void add(const std::string& device, std::function<void()> call) {
    const std::lock_guard lock(mutex_);
    if (!waiting_.contains(device))
      runDetached("bridge-control", [this, device] { serve(device); });
    waiting_[device].push_back(std::move(call));
  }

  bool waitUntilIdle(double seconds) {
    std::unique_lock lock(mutex_);
    return idle_.wait_for(lock, std::chrono::duration<double>(seconds),
                          [&] { return waiting_.empty(); });
  }

 private:
  void serve(const std::string& device) {
    std::unique_lock lock(mutex_);
    for (auto& calls = waiting_[device]; !calls.empty();) {
      const std::function<void()> call = std::move(calls.front());
      calls.pop_front();
      lock.unlock();
      call();
      lock.lock();
    }
    waiting_.erase(device);
    idle_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable idle_;
  std::map<std::string, std::deque<std::function<void()>>> waiting_;
};

// Carries one result to the JavaScript thread, unless that thread has ended first.
struct Reply {
  explicit Reply(Napi::Env env) : deferred(env) {}

  // On the device's thread.
  void send(ToValue value) {
    const std::lock_guard lock(mutex);
    toValue = std::move(value);
    if (channel &&
        napi_call_threadsafe_function(channel, nullptr, napi_tsfn_nonblocking) == napi_ok) {
      napi_release_threadsafe_function(channel, napi_tsfn_release);
    }
  }

  static void receive(napi_env env, napi_value /*callback*/, void* context, void* /*data*/) {
    if (!env) return;
    const Reply& reply = *static_cast<Reply*>(context);
    try {
      reply.deferred.Resolve(reply.toValue(env));
    } catch (const Napi::Error& error) {
      // In a worker that is being terminated this fails too, and nobody is left to tell.
      try {
        reply.deferred.Reject(error.Value());
      } catch (const Napi::Error&) {
        return;
      }
    }
  }

  // Node frees the channel after this, also while a call still runs.
  static void finalize(napi_env /*env*/, void* owner, void* /*context*/) {
    const std::unique_ptr<std::shared_ptr<Reply>> reply(
        static_cast<std::shared_ptr<Reply>*>(owner));
    const std::lock_guard lock((*reply)->mutex);
    (*reply)->channel = nullptr;
  }

  Napi::Promise::Deferred deferred;
  std::mutex mutex;
  napi_threadsafe_function channel = nullptr;
  ToValue toValue;
};

std::shared_ptr<Reply> openReply(Napi::Env env) {
  auto reply = std::make_shared<Reply>(env);
  auto* owner = new std::shared_ptr<Reply>(reply);
  if (napi_create_threadsafe_function(
          env, nullptr, nullptr, Napi::String::New(env, "alsa-bridge:control"), 0, 1, owner,
          Reply::finalize, reply.get(), Reply::receive, &reply->channel) != napi_ok) {
    delete owner;
    throw Napi::Error::New(env);
  }
  napi_unref_threadsafe_function(env, reply->channel);
  return reply;
}

ToValue resultOf(const std::function<ToValue()>& call) {
  try {
    return call();
  } catch (const std::exception& error) {
    return [message = std::string(error.what())](Napi::Env env) -> Napi::Value {
      throw Napi::Error::New(env, message);
    };
  }
}

// Blocks for at most that many seconds, and says whether every call has ended.
Napi::Value waitForDeviceCalls(const Napi::CallbackInfo& info) {
  const double seconds = Argument(info[0], "seconds").number(0, kLongestWaitSeconds);
  return Napi::Boolean::New(info.Env(), CallQueues::instance().waitUntilIdle(seconds));
}

const Binding binding([](Napi::Env env, Napi::Object exports) {
  exports.Set("waitForDeviceCalls", Napi::Function::New(env, waitForDeviceCalls));
});

}  // namespace

Napi::Promise queueDeviceCall(Napi::Env env, const std::string& device,
                              std::function<ToValue()> call) {
  const auto reply = openReply(env);
  CallQueues::instance().add(device,
                             [reply, call = std::move(call)] { reply->send(resultOf(call)); });
  return reply->deferred.Promise();
}

}  // namespace alsa_bridge
