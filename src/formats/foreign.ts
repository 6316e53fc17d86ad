import { unreadable } from './limits.js';
import { lineAt, quote } from './text.js';

/** Files that people send by mistake. Each is refused by its name, with what to send in its place. */

const AS_ARRAY = 'Send one array of it as .npy or CSV';
const AS_MESH = 'Export its surface as STL or OBJ';
const GMSH = `a Gmsh mesh. ${AS_MESH}, as with gmsh -2 -format stl`;
const SURFER = 'a Surfer grid. Export its values as a table';

/** By their first bytes. */
const BINARY_FORMATS: [string[], string][] = [
  [['PK\x03\x04'], `a zip archive, such as .npz or .xlsx. ${AS_ARRAY}`],
  [['\x1f\x8b'], 'compressed with gzip. Unpack it first'],
  [['BZh91AY', '\xfd7zXZ', '\x28\xb5\x2f\xfd'], 'compressed with bzip2, xz or zstd. Unpack it first'],
  [['\x89HDF'], 'an HDF5 file. Send one array of it as .npy'],
  [['CDF\x01', 'CDF\x02', 'CDF\x05'], `a NetCDF file. ${AS_ARRAY}`],
  [['PAR1\x15', 'ARROW1\0'], `a Parquet or Arrow file. ${AS_ARRAY}`],
  [['\x80\x04\x95', '\x80\x05\x95'], 'a Python pickle, and pickles are never read. Save the array with numpy.save'],
  [['MATLAB 5', 'MATLAB 7'], 'a MAT-file. Save the array with writematrix'],
  [['Octave-1-'], 'an Octave binary file. Save the array with csvwrite'],
  [['\xd0\xcf\x11\xe0'], 'an Excel workbook. Save the sheet as CSV'],
  [['DSBB', 'DSRB'], SURFER],
  [['glTF\x02'], `a glTF scene. ${AS_MESH}`],
  [['$MeshFormat'], GMSH],
  [['# vtk DataFile'], `a VTK file. ${AS_MESH}, or its values as CSV`],
];

/** By the start of their text. A table would take their keywords for a title, and their sizes for rows. */
const TEXT_FORMATS: [RegExp, string][] = [
  [/^DSAA\s/, SURFER],
  [/^\$(?:MeshFormat|Nodes|NOD)\s*$/m, GMSH],
  [/^MeshVersionFormatted\b/m, `a Medit mesh. ${AS_MESH}`],
  [/^ISO-10303-21;/, `a STEP model. ${AS_MESH}`],
  [/^.{0,72}S[ 0]{6}1\r?\n/, `an IGES model. ${AS_MESH}`],
  [/^0\s+SECTION\s/, `a DXF drawing. ${AS_MESH}`],
  [/^#POINTS\s*$[\s\S]*^#GRID\s*$/m, 'a GXF grid. Export its values as a table'],
  [/^<(?:\?xml|!DOCTYPE|html|VTKFile)/i, `XML or HTML. ${AS_ARRAY}`],
];

export function refuseForeignBytes(head: string): void {
  const found = BINARY_FORMATS.find(([starts]) => starts.some((start) => head.startsWith(start)));
  if (found) {
    throw unreadable(`it is ${found[1]}`);
  }
}

export function refuseForeignText(head: string): void {
  const start = head.slice(0, 4096);
  const found = TEXT_FORMATS.find(([pattern]) => pattern.test(start));
  if (found) {
    throw unreadable(`it is ${found[1]}`);
  }
}

/** Octave's `save` describes a variable in comments. Only one full matrix or scalar is the table that it seems. */
export function refuseOctaveVariables(text: string, head: string): void {
  const variable = /^[#%] name: .*\r?\n[#%] type: (.*)\r?\n([#%] ndims:)?/gm;
  const first = variable.test(head) ? new RegExp(variable).exec(text) : null;
  if (!first) {
    return;
  }
  const line = lineAt(text, first.index) + 1;
  const isPlain = /^(?:global )?(?:(?:float )?(?:complex )?(?:matrix|scalar)|u?int\d+ scalar|bool)$/.test(first[1]);
  if (!isPlain || first[2]) {
    const kind = `of the type ${quote(first[1])}${first[2] ? ', listed entry by entry' : ''}`;
    throw unreadable(`it is an Octave variable ${kind}. Save it with csvwrite(file, double(full(x)))`, line);
  }
  variable.lastIndex = first.index + first[0].length;
  const second = variable.exec(text);
  if (second) {
    throw unreadable('it is an Octave file of several variables. Save each by itself', lineAt(text, second.index));
  }
}
