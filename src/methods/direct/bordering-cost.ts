const PANEL_ENTRIES = 2 ** 22;

/** The columns of the inverse that bordering solves for at once. */
export function borderPanel(order: number): number {
  return Math.ceil(PANEL_ENTRIES / order);
}
