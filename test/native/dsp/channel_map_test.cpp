#include "dsp/channel_map.h"

#include <algorithm>
#include <vector>

#include "support/random.h"
#include "support/test.h"
#include "support/tone.h"

using namespace alsa_bridge;
using enum Speaker;

namespace {

using Floats = std::vector<float>;

const Speakers kUsb = {FrontLeft, FrontRight, Centre, Lfe, RearLeft, RearRight};
const Speakers kHdmi = {FrontLeft, FrontRight, Lfe, Centre, RearLeft, RearRight};
const Speakers kAlsa = {FrontLeft, FrontRight, RearLeft, RearRight, Centre, Lfe};

struct Setup {
  Speakers in{};
  Speakers out{};
  std::vector<int> picked{};
  bool swap = false;
};

ChannelMap mapOf(size_t in, int out, const Setup& setup) {
  return {{static_cast<int>(in), setup.in}, {out, setup.out}, setup.picked, setup.swap};
}

Floats mapped(const Floats& frame, int outChannels, const Setup& setup = {}) {
  Floats out(outChannels, 99);
  mapOf(frame.size(), outChannels, setup).apply(frame.data(), out.data(), 1);
  return out;
}

Floats foldedAlone(Speaker speaker, const Speakers& speakers) {
  Floats frame;
  for (const Speaker each : speakers) frame.push_back(each == speaker ? 1 : 0);
  return mapped(frame, 2, {.in = speakers});
}

}  // namespace

TEST_CASE("mono plays on both fronts, stereo keeps its sides, and mono is their mean") {
  CHECK(mapped({0.5}, 2) == Floats{0.5, 0.5});
  CHECK(mapped({0.5}, 6) == Floats{0.5, 0.5, 0, 0, 0, 0});
  CHECK(mapped({0.5, -0.25}, 8) == Floats{0.5, -0.25, 0, 0, 0, 0, 0, 0});
  CHECK(mapped({0.5, -0.25}, 1) == Floats{0.125});
  CHECK(mapOf(1, 1, {}).isIdentity());
}

TEST_CASE("swapping exchanges each pair and leaves the centre and the LFE") {
  CHECK(mapped({1, 2}, 2, {.swap = true}) == Floats{2, 1});
  for (const Speakers& in : {kUsb, Speakers{}}) {
    CHECK(mapped({1, 2, 3, 4, 5, 6}, 6, {.in = in, .out = kUsb, .swap = true}) ==
          Floats{2, 1, 3, 4, 6, 5});
  }
}

TEST_CASE("in any order of channels a fold keeps the sides, centres the centre and drops the LFE") {
  for (const Speakers& speakers : {kUsb, kHdmi, kAlsa}) {
    const Floats front = foldedAlone(FrontLeft, speakers);
    const Floats rear = foldedAlone(RearRight, speakers);
    const Floats centre = foldedAlone(Centre, speakers);
    CHECK_EQ(front[1], 0);
    CHECK_EQ(rear[0], 0);
    CHECK_EQ(centre[0], centre[1]);
    CHECK_NEAR(check::decibels(rear[1] / front[0]), -3, 0.02);
    CHECK_NEAR(check::decibels(centre[0] / front[0]), -3, 0.02);
    CHECK(foldedAlone(Lfe, speakers) == Floats{0, 0});
  }
}

TEST_CASE("a fold loses no speaker but the LFE") {
  const Speakers all = {FrontLeft,  FrontRight, Centre,    RearLeft,       RearRight,
                        RearCentre, SideLeft,   SideRight, OtherFrontLeft, OtherFrontRight};
  for (const Speaker speaker : all) {
    const Floats out = foldedAlone(speaker, all);
    CHECK_GT(out[0] + out[1], 0.1);
  }
}

TEST_CASE("each speaker finds its own channel on a playback of another order") {
  const Floats frame = {1, 2, 3, 4, 5, 6};
  CHECK(mapped(frame, 6, {.in = kUsb, .out = kAlsa}) == Floats{1, 2, 5, 6, 3, 4});
  const Speakers withSides = {FrontLeft, FrontRight, Lfe, Centre, SideLeft, SideRight};
  CHECK(mapped(frame, 6, {.in = withSides, .out = kUsb}) == Floats{1, 2, 4, 3, 5, 6});
  CHECK(mapped({1, 2}, 3, {.out = {Centre, FrontLeft, FrontRight}}) == Floats{0, 1, 2});
}

TEST_CASE("a device with no map is its first pair, at unity gain") {
  const Floats frame = {1, 2, 3, 4, 5, 6};
  CHECK(mapped(frame, 2) == Floats{1, 2});
  CHECK(mapped(frame, 4) == Floats{1, 2, 0, 0});
  CHECK(mapped(frame, 6) == frame);
  Floats folded = mapped(frame, 2, {.in = kUsb});
  folded.resize(6);
  CHECK(mapped(frame, 6, {.in = kUsb}) == folded);
}

TEST_CASE("a picked channel plays on both sides and a pair as stereo, whatever the map says") {
  const Floats frame = {1, 2, 3, 4, 5, 6};
  CHECK(mapped({1, 2}, 2, {.picked = {1}}) == Floats{2, 2});
  CHECK(mapped(frame, 2, {.in = kUsb, .picked = {3}}) == Floats{4, 4});
  CHECK(mapped(frame, 6, {.picked = {4, 5}}) == Floats{5, 6, 0, 0, 0, 0});
  CHECK(mapped(frame, 2, {.picked = {4, 5}, .swap = true}) == Floats{6, 5});
  CHECK(mapped(frame, 1, {.picked = {4}}) == Floats{5});
  CHECK(mapped({1, 2}, 2, {.picked = {1, 7}}) == Floats{2, 0});
}

TEST_CASE("no map clips or is needlessly quiet, and an identity changes nothing") {
  check::Random random(1);
  const auto anySpeakers = [&](int channels) {
    if (channels <= 2 || random.upTo(2) == 0) return Speakers{};
    Speakers speakers = {FrontLeft, FrontRight};
    while (std::ssize(speakers) < channels) {
      speakers.push_back(static_cast<Speaker>(random.upTo(static_cast<size_t>(OtherFrontRight))));
    }
    std::swap(speakers[0], speakers[random.upTo(channels - 1)]);
    return speakers;
  };
  for (int round = 0; round < 2000; round++) {
    INFO("round ", round);
    const int in = 1 + static_cast<int>(random.upTo(11));
    const int out = 1 + static_cast<int>(random.upTo(11));
    const Setup setup{.in = anySpeakers(in), .out = anySpeakers(out), .swap = round % 2 == 1};
    CHECK_NEAR(std::ranges::max(mapped(Floats(in, 1), out, setup)), 1, 1e-6);
    const Floats frame = random.noise(in);
    CHECK_EQ(mapOf(in, out, setup).isIdentity(), mapped(frame, out, setup) == frame);
  }
}

TEST_CASE("a block is mapped frame by frame") {
  const Floats in = {1, 2, 3, 4, 5, 6};
  Floats out(9, 99);
  mapOf(2, 3, {.swap = true}).apply(in.data(), out.data(), 3);
  CHECK(out == Floats{2, 1, 0, 4, 3, 0, 6, 5, 0});
}
