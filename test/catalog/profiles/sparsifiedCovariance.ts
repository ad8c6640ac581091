export default { design: { subjects: 40, points: [23, 26] } };
