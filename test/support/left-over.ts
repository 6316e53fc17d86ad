const FIXTURES = /^(metrics|ledger|workers|queue:[\w-]+:(meta|id|pc|marker|stalled-check))$/;
const TALLIES = /^(stored|reserved|held)\b/;

/** The keys, and the entries of the ledger, that should be gone once every job and upload is. */
export async function leftOver(redis, prefix) {
  const keys = (await redis.keys('*')).filter(
    (key) => !key.startsWith(prefix) || !FIXTURES.test(key.slice(prefix.length)),
  );
  const ledger = Object.entries(await redis.hgetall(`${prefix}ledger`));
  return [
    ...keys,
    ...ledger.filter(([field, value]) => TALLIES.test(field) && value !== '0').map((entry) => entry.join(' = ')),
  ];
}
