// `npm start` and `npm run setup` run this first. Nothing is installed or compiled by then, so it is plain JavaScript.
if (process.platform === 'win32') {
  console.error('On Windows, Isodiag needs WSL (`wsl --install`) or the container (`docker compose up`).');
  process.exitCode = 1;
}
