export function gaussian(random) {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** What a converter makes of `sound` between its samples: a windowed sinc of its own. */
export function soundAt(sound, frame) {
  const reach = 16;
  const whole = Math.floor(frame);
  let total = 0;
  for (let index = whole - reach + 1; index <= whole + reach; index++) {
    const sample = sound[index];
    if (!sample) continue;
    const angle = Math.PI * (frame - index);
    total += sample * (angle ? Math.sin(angle) / angle : 1) * Math.cos(angle / (2 * reach)) ** 2;
  }
  return total;
}
