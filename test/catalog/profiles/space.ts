// Each subject stands at the number in its id, on a line.
const placeOf = (id) => Number(String(id).replace(/\D/g, ""));

function prepare(data) {
  if (data?.records) {
    const records = data.records.map((row) => ({ ...row, coordinates: placeOf(row[data.id]) }));
    return { ...data, records };
  }
  if (!data?.y) return data;
  const ids = data.id ?? Array(data.y.rows ?? data.y.length).keys();
  return { ...data, coordinates: Array.from(ids, placeOf) };
}

export default {
  prepare,
  options: { offsets: [1, 2, 3], grid: 21 },
  exempt: { emptyScores: "A site without values is kriged from its neighbours." },
};
