/** The request's text, and the errors that point into it. */
import { IsodiagError } from '../client/error.js';
import { byId } from './dom.js';
import { locatePointer } from './pointer.js';

export const editor: HTMLTextAreaElement = byId('request');

export function clearError(): void {
  byId('error').textContent = '';
  editor.ariaInvalid = null;
  byId('key').ariaInvalid = null;
}

function faultyRange({ pointer, message }: IsodiagError): [number, number] | undefined {
  if (pointer) {
    return locatePointer(editor.value, pointer);
  }
  const position = message.match(/not valid JSON.* position (\d+)/)?.[1];
  return position === undefined ? undefined : [Number(position), Number(position) + 1];
}

/** `requestText` is what the error is about. Its field is selected if the editor still holds that text. */
export function showError(error: unknown, requestText?: string): void {
  const message = byId('error');
  message.textContent = (error as Error).message;
  if (!(error instanceof IsodiagError)) {
    return;
  }
  if (error.code === 'unauthorized') {
    message.textContent = 'This service needs a valid API key. Enter one at the top of the page.';
    byId('key').ariaInvalid = 'true';
    byId('key').focus();
    return;
  }
  const range = requestText === editor.value ? faultyRange(error) : undefined;
  const line = range && editor.value.slice(0, range[0]).split('\n').length;
  message.textContent = `${line ? `Line ${line}: ` : ''}${error.message} (${error.code})`;
  if (range && line) {
    editor.ariaInvalid = 'true';
    editor.focus();
    editor.setSelectionRange(...range);
    editor.scrollTop = (line - 3) * Number.parseFloat(getComputedStyle(editor).lineHeight);
  }
}

/** The command for a POSIX shell. It names the key's variable, and never holds the key. */
export function curlLine(url: string, requestText: string, withKey: boolean): string {
  const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  const key = withKey ? ' -H "Authorization: Bearer $ISODIAG_API_KEY"' : '';
  return `curl ${quote(`${url}v1/solve`)}${key} -d ${quote(requestText.trim().replace(/\s*\n\s*/g, ' '))}`;
}
