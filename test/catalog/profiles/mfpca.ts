export default { design: { points: 16 } };
