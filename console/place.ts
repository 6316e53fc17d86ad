/** What the page shows, kept after the `#` of its address, so that it can be reloaded, gone back to and sent on. */

export interface Place {
  job?: string;
  /** A second job, to compare the first with. */
  with?: string;
  array?: string;
  /** `difference`, or else the two are side by side. */
  view?: string;
}

export function linkTo(place: Place): string {
  return `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;
}

export function currentPlace(): Place {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** For what the page already shows. Neither of these two raises `hashchange`. */
export function pushPlace(place: Place): void {
  history.pushState(null, '', linkTo(place));
}

export function rewritePlace(place: Place): void {
  history.replaceState(null, '', linkTo(place));
}
