/** `quit` and `fail` end the command. Whatever holds the event loop lets go at `ending`. */
export interface Controls {
  ending: AbortSignal;
  quit: () => void;
  fail: (error: unknown) => void;
}
