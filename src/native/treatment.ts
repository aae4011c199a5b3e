/** What is done to the captured sound on its way to one playback. */
export interface Treatment {
  swapChannels: boolean;
  removeDc: boolean;
  /** From 1: one of the capture's channels for both sides, or the left and the right. */
  pickChannels?: readonly number[] | undefined;
}
