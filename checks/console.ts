/** `npm run test:console`: the console in a real Chromium. With SCREENSHOTS=FOLDER it leaves its pictures there. */
// They share one page, which the first opens.
import './console/running.js';
import './console/editing.js';
import './console/bodies.js';
import './console/reading.js';
