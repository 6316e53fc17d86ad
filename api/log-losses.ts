/** What the log of this process has dropped. The log counts it, and the metrics report it. */
export const logLosses = { lines: 0 };
