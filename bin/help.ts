/** What each command's help says after its summary. */

export const SETTINGS = `Settings come from the environment: HOST, PORT, REDIS_URL, DATA_DIR, WORKERS, API_KEYS, and the
others in docs/operations.md, which a service shows at /manual/operations.`;

const REQUEST_OPTIONS = `The request:
      --column FILE     The first column of the matrix. Without a request, that of a Toeplitz system
      --row FILE        Its first row. Without it the matrix is Hermitian
      --rhs FILE        The right-hand side, or one in each column
      --method NAME     Default: auto
      --tolerance T     The relative residual to reach
      --set PATH=VALUE  Any field, as often as needed: problem.cells=64, problem.rhs=@b.csv`;

const OUTPUT_OPTIONS = `The result:
  -o, --out PATH        Write each array into a folder, or the main one to a file or to -, the standard output
      --format FORMAT   npy, csv, tsv, txt, mtx or json. Default: as the file is named, npy in a folder, csv for -
      --array NAME      The array to write, if not the main one
      --coordinates     Write a field as a table with a row for each node: x, y, u
  -q, --quiet           Show no progress and no warnings`;

const JSON_OPTION = '      --json            Print JSON on a terminal too';

const SERVICE_OPTIONS = `Options:
      --url URL         The service. Default: ISODIAG_URL, or http://127.0.0.1:3000. Its key is ISODIAG_API_KEY
${JSON_OPTION}`;

export const SOLVE = `Reads the request from FILE, or from the standard input if that is - or missing. With --column or
--set problem.type=TYPE none is needed, and only - reads the standard input. In a request,
{ "file": "kernel.npy" } stands for the array in a .npy, CSV, Matrix Market, JSON or mesh file.

${REQUEST_OPTIONS}

${OUTPUT_OPTIONS}
${JSON_OPTION}

The solver:
      --url URL         Send it to the service at URL, with the key in ISODIAG_API_KEY.
                        Without this it is solved here, and no service is needed

Exit codes:
  0  Solved
  1  No answer: the matrix is singular, the iteration did not converge, time ran out
  2  The command, the request or a file is at fault
  3  The service or the installation is at fault, or the key was refused`;

export const ESTIMATE = `Takes its request as solve does. Nothing is solved.

${REQUEST_OPTIONS}

Options:
      --url URL         Ask this service. Default: ISODIAG_URL. With neither, no service is needed
${JSON_OPTION}`;

export const UPLOAD = `Gives the ref by which a request can name each: --set problem.rhs.ref=REF. A FILE of - is the standard input.

How a table is written is worked out from the file, unless you say:
      --separator NAME   comma, semicolon, tab, bar or space
      --decimal NAME     point or comma
      --header BOOLEAN   true if the first row names the columns, false if it is data
      --skip COUNT       Lines at the top to pass over
      --columns LIST     The columns to read, such as load,2-4
      --gaps BOOLEAN     true to read empty cells and marks of missing values as NaN

${SERVICE_OPTIONS}`;

export const SUBMIT = `Each FILE holds a request, a list of them or { "requests": [...] }. If one is bad, none is queued.
The options apply to every request. isodiag fetch gets the results.

${REQUEST_OPTIONS}

${SERVICE_OPTIONS}`;

export const LIST = `${SERVICE_OPTIONS}
      --status STATUS   Only those that are queued, running, succeeded, failed or cancelled
      --type TYPE       Only those of this problem type
      --label TEXT      Only those with this label
      --limit N         At most so many. Default: 100`;

export const FETCH = `Ctrl-C ends only the waiting. For a batch, --out names a folder, which gets one for each request: 0, 1, ...

${OUTPUT_OPTIONS}

${SERVICE_OPTIONS}`;

export const BY_ID = `isodiag submit and isodiag list give the ids.

${SERVICE_OPTIONS}`;
