// Predicting: the future is hidden, and the reader says which rule fires next.

const quiz = { guesses: new Map() }; // by frame; the first guess at each is the one that counts

function drawQuiz(data, index) {
  const isOn = byId("predict").checked;
  const guess = isOn ? quiz.guesses.get(index) : undefined;
  const fired = data.frames[index].row;
  for (const row of document.querySelectorAll("[data-row]")) {
    const number = Number(row.dataset.row);
    const count = (row.count ??= data.frames.filter((frame) => frame.row === number).length);
    const hint = count ? `Fires in ${count} of these steps. Click for the next.` : "Does not fire here.";
    row.title = isOn ? "Click if this rule fires next." : hint;
    row.classList.toggle("wrong", number === guess && guess !== fired);
  }
  const parts = [];
  if (guess === fired && guess) parts.push(element("b", "right", `Right: rule ${fired}.`));
  else if (guess) parts.push(element("b", "mistaken", `Not rule ${guess}, but rule ${fired}.`));
  const isOver = !data.frames[index + 1]?.row;
  parts.push(element("span", "", isOver ? "The trace ends here." : "Which rule fires next? Click it, or type its number."));
  const right = [...quiz.guesses].filter(([at, row]) => data.frames[at].row === row).length;
  if (quiz.guesses.size) parts.push(element("span", "score", `${right} of ${quiz.guesses.size} right`));
  byId("quiz").replaceChildren(...(isOn ? parts : []));
}

// Note a guess at the frame after `index`, and tell whether there is one to go on to.
function guess(data, index, row) {
  if (!data.frames[index + 1]?.row || !data.rules[row - 1]) return false;
  if (!quiz.guesses.has(index + 1)) quiz.guesses.set(index + 1, row);
  return true;
}
