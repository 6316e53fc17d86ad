/** The editor's completions and explanations. */
import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippet,
  startCompletion,
} from '@codemirror/autocomplete';
import type { Extension } from '@codemirror/state';
import { EditorView, hoverTooltip } from '@codemirror/view';
import { getLocation, type JSONPath, parse } from 'jsonc-parser';
import { byId, element, prose } from './dom.js';
import { type RequestFields, valueAt } from './fields.js';

/** What is written for the value of a new field. The cursor goes to `#{}`. */
const BLANKS: Record<string, string> = { object: '{ #{} }', array: '[#{}]', string: '"#{}"' };
/** A longer request is mostly numbers, and reading it at every key would make typing slow. */
const MOST_EXPLAINED_CHARACTERS = 200_000;

/** `text` replaces what was typed, with its quotes. */
type Offer = Omit<Completion, 'apply' | 'info'> & { text: string; description?: string };

function keyOffers(fields: RequestFields, request: unknown, parent: JSONPath, hasValue: boolean): Offer[] {
  const unused = fields.keysAt(request, parent).filter((key) => valueAt(request, [...parent, key]) === undefined);
  return unused.map((label) => {
    const { description, required, forms } = fields.at(request, [...parent, label]);
    const types = new Set(forms.map(({ type }) => type));
    const blank = (types.size === 1 && BLANKS[forms[0].type ?? '']) || '#{}';
    const text = hasValue ? `"${label}"` : `"${label}": ${blank}`;
    return { label, text, description, detail: required ? 'required' : undefined, boost: Number(required) };
  });
}

function complete(fields: RequestFields, { state, pos, explicit }: CompletionContext): CompletionResult | null {
  const line = state.doc.lineAt(pos);
  const [, lead, quote, word] =
    /^((?:[^"]|"[^"]*")*?)("?)([\w-]*)$/.exec(state.sliceDoc(Math.max(line.from, pos - 500), pos)) ?? [];
  if (lead === undefined || !(explicit || quote || /^[a-z]/i.test(word))) {
    return null;
  }
  const start = pos - word.length - quote.length;
  const before = state.sliceDoc(0, start);
  const rest = (quote ? /^[\w-]*"?/ : /^[\w-]*/).exec(state.sliceDoc(pos, line.to))?.[0] ?? '';
  const after = state.sliceDoc(pos + rest.length);
  const { path, isAtPropertyKey } = getLocation(`${before}""`, start + 1);
  const hasValue = /^\s*:/.test(after);
  // The request as it would be with this place filled in, so that a tag further down counts too.
  const request = parse(before + (isAtPropertyKey && !hasValue ? '"": 0,' : '""') + after);
  const offers = isAtPropertyKey
    ? keyOffers(fields, request, path.slice(0, -1), hasValue)
    : fields
        .choicesAt(request, path)
        .map(({ value, description }) => ({ label: String(value), text: JSON.stringify(value), description }));
  const comma = /^\s*"/.test(after) ? ',' : '';
  const options = offers.map(
    ({ text, description, ...shown }): Completion => ({
      ...shown,
      info: description ? (): Node => element('span', {}, ...prose(description)) : undefined,
      apply: (view: EditorView, completion: Completion, from: number, to: number): void => {
        snippet(text + (text.includes('#{}') ? '' : '#{}') + comma)(
          view,
          completion,
          from - quote.length,
          to + rest.length,
        );
        if (isAtPropertyKey && !hasValue) {
          startCompletion(view);
        }
      },
    }),
  );
  return { from: pos - word.length, options, validFor: /^[\w-]*$/ };
}

/** Of the field at `position`. Within a list of numbers, that is the list. */
function explanation(fields: RequestFields, view: EditorView, position: number): (Node | string)[] {
  const text = view.state.doc.length > MOST_EXPLAINED_CHARACTERS ? '' : view.state.doc.toString();
  const request = parse(text);
  const { path: whole } = getLocation(text, position);
  const path = whole.slice(0, whole.findLastIndex((key) => typeof key === 'string' && key !== '') + 1);
  const { description, required, forms } = fields.at(request, path);
  if (path.length === 0 || forms.length === 0) {
    return [];
  }
  const values = forms.length === 1 ? fields.choicesAt(request, path).map(({ value }) => `\`${value}\``) : [];
  const choices = values.length > 0 ? ` One of ${values.join(', ')}.` : '';
  return [
    element('strong', {}, String(path.at(-1))),
    required ? ' (required): ' : ': ',
    ...prose(description + choices),
  ];
}

/** The field at the cursor is explained under the editor, and the one under the mouse beside it. */
export function assistance(fields: RequestFields): Extension {
  const help = byId('field-help');
  const hint = [...help.childNodes];
  return [
    autocompletion({ override: [(context) => complete(fields, context)], icons: false }),
    hoverTooltip((view, pos) => {
      const words = explanation(fields, view, pos);
      return words.length === 0 ? null : { pos, above: true, create: () => ({ dom: element('p', {}, ...words) }) };
    }),
    EditorView.updateListener.of(({ view, state, selectionSet, docChanged }) => {
      if (selectionSet || docChanged) {
        const words = explanation(fields, view, state.selection.main.from);
        help.replaceChildren(...(words.length > 0 ? words : hint));
      }
    }),
  ];
}
