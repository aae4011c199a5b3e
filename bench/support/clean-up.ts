/** Runs `close` after `work`, and on Ctrl-C too, which does not reach the contenders' groups. */
export async function withCleanUp<Value>(
  close: () => Promise<unknown>,
  work: () => Promise<Value>,
): Promise<Value> {
  const interrupt = () => close().then(() => process.exit(130));
  process.once('SIGINT', interrupt);
  try {
    return await work();
  } finally {
    await close();
    process.off('SIGINT', interrupt);
  }
}
