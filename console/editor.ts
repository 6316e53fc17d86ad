/** The request's text, and the errors that point into it. */
import { closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { history, historyKeymap, isolateHistory, standardKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { type Extension, StateEffect } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import {
  applyEdits,
  findNodeAtLocation,
  getLocation,
  type JSONPath,
  modify,
  type ParseError,
  parse,
  parseTree,
} from 'jsonc-parser';
import { IsodiagError } from '../client/error.js';
import { formatRequest } from '../client/format.js';
import { byId } from './dom.js';

const view = new EditorView({
  parent: byId('request'),
  extensions: [
    lineNumbers(),
    history(),
    json(),
    indentOnInput(),
    bracketMatching(),
    closeBrackets(),
    syntaxHighlighting(classHighlighter),
    keymap.of([...closeBracketsKeymap, ...standardKeymap, ...historyKeymap]),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ 'aria-labelledby': 'request-title', 'aria-describedby': 'error field-help' }),
  ],
});

export function extendEditor(extension: Extension): void {
  view.dispatch({ effects: StateEffect.appendConfig.of(extension) });
}

export function onEdit(listener: () => void): void {
  extendEditor(EditorView.updateListener.of(({ docChanged }) => docChanged && listener()));
}

export function requestText(): string {
  return view.state.doc.toString();
}

/** As much of the request as can be read, while it is being written. */
export function draftRequest(): unknown {
  return parse(requestText());
}

/** It can be undone, as one step. */
export function setRequestText(insert: string): void {
  const changes = { from: 0, to: view.state.doc.length, insert };
  view.dispatch({ changes, selection: { anchor: 0 }, annotations: isolateHistory.of('full') });
}

/** Writes one field, or with `undefined` removes it, and leaves the rest of the text alone. */
export function setField(path: JSONPath, value: unknown, text: string = requestText()): void {
  const isThere = value !== undefined && rangeOf(text, path) !== undefined;
  const formattingOptions = { insertSpaces: true, tabSize: 2, keepLines: true };
  const opened = isThere
    ? text
    : applyEdits(text, modify(text, path, value === undefined ? value : 0, { formattingOptions }));
  const range = rangeOf(opened, path);
  if (range === undefined) {
    setRequestText(opened);
    return;
  }
  // Only a field with a line of its own may spread over several.
  const indent = /\n( *)"[^"\n]*": *$/.exec(opened.slice(0, range[0]))?.[1];
  const written = formatRequest(value, indent, indent === undefined ? Number.NEGATIVE_INFINITY : 0);
  setRequestText(opened.slice(0, range[0]) + written + opened.slice(range[1]));
  view.dispatch({ effects: EditorView.scrollIntoView(range[0], { y: 'nearest' }) });
}

/** The place in the request under a point of the window, or else under the cursor. */
export function pathAt(point?: { x: number; y: number }): JSONPath {
  const isOver = point && view.dom.contains(document.elementFromPoint(point.x, point.y));
  const position = isOver ? view.posAtCoords(point, false) : view.state.selection.main.head;
  // Past the end of a line, the place meant is before its comma.
  const text = requestText();
  return getLocation(text, text[position - 1] === ',' ? position - 2 : position).path;
}

function rangeOf(text: string, path: JSONPath): [from: number, to: number] | undefined {
  const tree = parseTree(text);
  const node = tree && findNodeAtLocation(tree, path);
  return node && [node.offset, node.offset + node.length];
}

/** The first fault of syntax, or the field of a pointer, or else the start of the nearest field that holds it. */
function faultyRange(text: string, { pointer, message }: IsodiagError): [from: number, to: number] | undefined {
  if (message.includes('not valid JSON')) {
    const faults: ParseError[] = [];
    parse(text, faults, { disallowComments: true });
    return faults[0] && [faults[0].offset, faults[0].offset + faults[0].length];
  }
  const keys = pointer?.split('/').slice(1) ?? [];
  const path = keys.map((key) => (/^\d+$/.test(key) ? Number(key) : key.replaceAll('~1', '/').replaceAll('~0', '~')));
  for (let depth = path.length; depth > 0; depth--) {
    const range = rangeOf(text, path.slice(0, depth));
    if (range) {
      return depth === path.length ? range : [range[0], range[0] + 1];
    }
  }
  return undefined;
}

export function clearError(): void {
  byId('error').textContent = '';
  byId('key').ariaInvalid = null;
  view.dispatch(setDiagnostics(view.state, []));
}

/** Underlines the field of an error about the editor's text. Returns where that is, and the error in words. */
export function markError(error: IsodiagError): { range?: [from: number, to: number]; words: string } {
  const range = faultyRange(requestText(), error);
  if (range === undefined) {
    return { words: error.message };
  }
  const [from, to] = range;
  view.dispatch(setDiagnostics(view.state, [{ from, to, severity: 'error', message: error.message }]));
  return { range, words: `Line ${view.state.doc.lineAt(from).number}: ${error.message}` };
}

/** `about` is the request that the error is about. Its field is selected if the editor still holds that text. */
export function showError(error: unknown, about?: string): void {
  const message = byId('error');
  if (!(error instanceof IsodiagError)) {
    message.textContent = (error as Error).message;
  } else if (error.code === 'unauthorized') {
    message.textContent = 'This service needs a valid API key. Enter one at the top of the page.';
    byId('key').ariaInvalid = 'true';
    byId('key').focus();
  } else {
    const { range, words } = about === requestText() ? markError(error) : { range: undefined, words: error.message };
    message.textContent = `${words} (${error.code})`;
    if (range) {
      view.dispatch({ selection: { anchor: range[0], head: range[1] }, scrollIntoView: true });
      view.focus();
    }
  }
}
