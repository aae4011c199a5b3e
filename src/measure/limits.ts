interface Range {
  least: number;
  usual: number;
  most: number;
}

/** The length of a measurement. A second holds the three pings that it takes to trust one. */
export const SECONDS: Range = { least: 1, usual: 10, most: 600 };

/** The sound that is kept queued for the playback. */
export const BUFFER_MS: Range = { least: 1, usual: 30, most: 1000 };
