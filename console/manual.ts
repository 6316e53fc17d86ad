/** Which page of the manual explains what. */

/** The warnings that several types give. Any other is on the page of its own type. */
export const WARNING_PAGES: Record<string, string> = {
  'under-resolved': 'error-estimates',
  'no-error-estimate': 'error-estimates',
  'ill-conditioned': 'auto-and-checks',
  'option-ignored': 'api',
  'corner-mismatch': 'problems/linear-system',
  'deflation-dropped': 'problems/linear-system',
  'preconditioner-replaced': 'problems/sequence',
  'coarse-mesh': 'problems/acoustic-scattering',
  'open-surface': 'problems/acoustic-scattering',
  'normals-flipped': 'problems/acoustic-scattering',
};

export function typePage(type: string): string {
  return `problems/${type}`;
}

export function warningPage(code: string, type: string): string {
  const page = WARNING_PAGES[code];
  // Scattering has an estimate of its own kind.
  const isOwn = page === undefined || (page === 'error-estimates' && type === 'acoustic-scattering');
  return isOwn ? typePage(type) : page;
}

/** It opens a tab of its own, so that the work in this one stays. */
export function manualLink(page: string, text: string): HTMLAnchorElement {
  return Object.assign(document.createElement('a'), { href: `manual/${page}`, target: '_blank', textContent: text });
}
