//! Families unfold into the net that one would have written out.

use stochnet_core::{Cell, ErrorKind, Model, Net, Place, Set, Table, Transition};

fn table(header: &str, rows: &[&str]) -> Table {
    let mut table = Table::new(header.split(',').map(str::to_owned).collect());
    table.source = Some("contacts.csv".to_owned());
    for (line, row) in (2..).zip(rows) {
        let cells: Vec<_> = row
            .split(',')
            .map(|cell| cell.parse().map_or(Cell::Text(cell), Cell::Number))
            .collect();
        table.push(line, &cells).unwrap();
    }
    table
}

fn village(contacts: &[&str], rate: &str) -> stochnet_core::Result<Net> {
    Model::new("village")
        .with_set(Set::table("people", table("name,age", &["ann,30", "bo,8", "cy,70"])))
        .with_set(Set::table("contacts", table("from,to,Weight", contacts)).undirected())
        .place_with(Place::new("S[i]", "i != 'bo'").over("i in people"))
        .place_with(Place::new("I[i]", "people.age < 10").over("i in people"))
        .transition(
            Transition::exponential("infect[i,j]", "I[i] + S[j] -> I[i] + I[j]", rate)
                .over("(i, j) in contacts"),
        )
        .measure("elder", "I['cy']")
        .build()
}

#[test]
fn members_read_their_own_rows_and_totals_follow_firings() {
    let net =
        village(&["ann,bo,2", "bo,cy,3"], "contacts.weight * people[j].age * sum(I)").unwrap();
    let names: Vec<String> = net.transitions().map(|t| t.name()).collect();
    assert_eq!(names, ["infect[ann,bo]", "infect[bo,ann]", "infect[bo,cy]", "infect[cy,bo]"]);
    let mut marking = net.initial_marking().to_vec();
    let rates =
        |marking: &[u64]| net.transitions().map(|t| t.rate(marking).unwrap()).collect::<Vec<_>>();
    assert_eq!(rates(&marking), [0.0, 60.0, 210.0, 0.0]);
    net.fire(net.transition_named("infect[bo,cy]").unwrap().index(), &mut marking).unwrap();
    assert_eq!(rates(&marking), [0.0, 120.0, 0.0, 0.0]);
    assert_eq!(net.describe(&marking), "S[ann]=1, I[bo]=1, I[cy]=1");
    assert_eq!([0, 1, 2].map(|reward| net.reward(reward, &marking).unwrap()), [1.0, 2.0, 1.0]);
}

#[test]
fn repeats_count_once_and_self_contacts_not_at_all() {
    let net = village(&["ann,bo,2", "bo,ann,2", "cy,cy,1"], "1").unwrap();
    assert_eq!(net.transition_count(), 2);
    assert!(
        net.warnings()[0].contains("count once")
            && net.warnings()[0].contains("line 3 of contacts.csv")
    );
    assert!(net.warnings()[1].contains("itself") && net.warnings()[1].contains("line 4"));
}

#[test]
fn each_fault_names_its_row_or_its_name() {
    let faults: [(&[&str], _, &[&str]); 7] = [
        (&["ann,bo,2", "ann,dee,1"], "1", &["S[dee]", "line 3 of contacts.csv"]),
        (&["ann,bo,2", "bo,ann,5"], "1", &["line 3", "line 2", "other values"]),
        (&["ann,bo,2"], "contacts.wieght", &["wieght", "Weight"]),
        (&["ann,bo,2"], "2 * i", &["text"]),
        (&["ann,bo,high"], "contacts.weight", &["text"]),
        (&["ann,bo,2"], "I", &["family", "sum(I)"]),
        (&["ann,bo,2"], "I['anne']", &["anne", "`ann`"]),
    ];
    for (contacts, rate, words) in faults {
        let message = format!("{:#}", village(contacts, rate).unwrap_err());
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn arcs_to_one_place_add_up_where_indices_meet() {
    let table = |seats: u32| {
        (Model::new("")
            .with_set(Set::range("seats", seats))
            .place_with(Place::new("Fork[i]", 3).over("i in seats")))
        .transition(
            Transition::mass_action("take[i]", format!("Fork[i] + Fork[(i + 1) % {seats}] ->"), 1)
                .over("i in seats"),
        )
        .build()
        .unwrap()
    };
    for (net, rate) in [(table(1), 3.0), (table(2), 9.0)] {
        assert_eq!(net.transition(0).rate(net.initial_marking()).unwrap(), rate);
        assert_eq!(
            net.transition(0).changes().unwrap().last(),
            Some(&(net.place_groups()[0].total(), -2))
        );
    }
}

#[test]
fn loops_nest_take_a_condition_and_have_a_limit() {
    let patches = |size: u32| {
        (Model::new("")
            .with_set(Set::range("patches", size))
            .place_with(Place::new("N[i]", "i").over("i in patches")))
        .transition(
            Transition::exponential("move[i,j]", "N[i] -> N[j]", "1 / abs(i - j)")
                .over("i in patches, j in patches if i != j"),
        )
        .build()
    };
    let net = patches(3).unwrap();
    let rates: Vec<f64> =
        net.transitions().map(|t| t.rate(net.initial_marking()).unwrap()).collect();
    assert_eq!(rates, [0.0, 0.0, 1.0, 1.0, 0.5, 1.0]);
    assert!(matches!(patches(20_000).unwrap_err().kind(), ErrorKind::Limit(_)));
}

#[test]
fn only_places_between_a_source_and_a_reader_are_coloured() {
    let net = ["S", "E", "I", "R"]
        .into_iter()
        .fold(Model::new("").attribute("since", 0), |model, name| model.place(name, 1))
        .transition(Transition::mass_action("infect", "S + I -> E + I", 1).set("E.since", "time"))
        .transition(Transition::mass_action("onset", "E -> I", 1))
        .transition(Transition::mass_action("recover", "I -> R", 1))
        .measure_at("illness", "recover", "time - I.since")
        .build()
        .unwrap();
    assert_eq!([0, 1, 2, 3].map(|place| net.take(place).is_some()), [false, true, true, false]);
}

#[test]
fn a_net_that_reads_attributes_has_a_structure_and_warns_of_shared_tokens() {
    let serve = Transition::exponential("serve", "Queue ->", "Queue.speed").servers(2);
    let net =
        Model::new("").attribute("speed", 1).place("Queue", 2).transition(serve).build().unwrap();
    assert_eq!(stochnet_core::structure::Structure::of(&net).unwrap().arcs, 1);
    assert!(net.warnings()[0].contains("`serve` read the same token"));
}

#[test]
fn the_token_game_works_out_the_totals_of_a_marking_made_by_hand() {
    let net = Model::new("")
        .with_set(Set::range("units", 2))
        .place_with(Place::new("Down[i]", 0).over("i in units"))
        .place("Alarms", 0)
        .transition(Transition::exponential("alarm", "-> Alarms", 1).guard("sum(Down) > 0"))
        .build()
        .unwrap();
    let mut marking = net.initial_marking().to_vec();
    marking[1] = 3;
    assert_eq!(net.enabled(&marking).unwrap().len(), 1);
    net.fire(0, &mut marking).unwrap();
    assert_eq!(marking, [0, 3, 1, 3]);
}
