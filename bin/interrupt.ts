/** Runs `work` with a signal that Ctrl-C aborts. Once it has tidied up, the process dies of that signal, as shells expect. */
export async function interruptibly<Value>(work: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
  const controller = new AbortController();
  const interrupt = (name: string): void => controller.abort(name);
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(controller.signal);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    if (controller.signal.aborted) {
      process.kill(process.pid, controller.signal.reason);
    }
  }
}
