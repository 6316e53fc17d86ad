/** What a caller may say about an uploaded table, and what the answer says about how the file was read. */
import { type TObject, type TSchema, Type } from '@sinclair/typebox';
import { DECIMAL_MARKS, FILE_FORMATS, MOST_LISTED, SEPARATORS } from '../../src/formats/reading.js';
import { enumField, optional } from '../../src/schema/fields.js';

const [separators, decimalMarks] = [Object.keys(SEPARATORS), Object.keys(DECIMAL_MARKS)];

/** Other parameters are ignored, as they always were on this route. */
export const readingQuery: TObject = Type.Object({
  separator: optional(enumField(separators, "What parts a table's cells. `space` is any run of white space.")),
  decimal: optional(enumField(decimalMarks, "A table's decimal mark. The other one then groups thousands.")),
  header: optional(Type.Boolean({ description: 'Whether the first row, comments aside, names the columns.' })),
  skip: optional(Type.Integer({ minimum: 0, description: 'Lines at the top to pass over, whatever they hold.' })),
  columns: optional(Type.String({ description: 'Names, numbers from 1 and ranges, such as `load,2-4` or `2-`.' })),
  gaps: optional(Type.Boolean({ description: 'Read empty cells and all marks of missing values as NaN.' })),
});

function oneOf(names: readonly string[]): TSchema {
  return Type.String({ description: `One of ${names.join(', ')}.` });
}

export const readingSchema: TSchema = Type.Object(
  {
    format: oneOf(FILE_FORMATS),
    separator: optional(oneOf(separators)),
    decimal: optional(oneOf(decimalMarks)),
    header: optional(Type.Boolean({ description: 'Whether a row named the columns.' })),
    names: optional(Type.Array(Type.String(), { description: `Of the first ${MOST_LISTED} columns that were read.` })),
    skippedLines: optional(
      Type.Array(Type.Integer(), { description: `The first ${MOST_LISTED} lines, blank ones aside, without numbers.` }),
    ),
    skippedCount: optional(Type.Integer({ description: 'How many such lines there are.' })),
    warnings: optional(Type.Array(Type.String(), { description: 'Where the file could mean something else.' })),
  },
  { title: 'FileReading', description: 'How an uploaded file was read. All but `format` is said of tables only.' },
);
