// A few splits keep the suite quick.
export default { options: { splits: 4 } };
