// One small basis keeps the suite quick; the penalties are still chosen from the data.
export default { options: { knots: 5 } };
