/** What is done to the captured sound on its way to one playback. */
export interface Treatment {
  swapChannels: boolean;
  removeDc: boolean;
}
