//! Networks and systems as other tools save them.

use crate::folder::{Folder, assert_mentions, assert_near};

const EDGES: [(u8, u8); 8] = [(1, 2), (1, 6), (1, 4), (1, 3), (2, 3), (3, 4), (4, 5), (5, 6)];

fn listed(edge: impl Fn(usize, u8, u8) -> String) -> String {
    EDGES.iter().enumerate().map(|(k, &(i, j))| edge(k, i, j)).collect()
}

fn adjacency(label: impl Fn(u8) -> String) -> String {
    let cell = |i, j| u8::from(EDGES.contains(&(i, j)) || EDGES.contains(&(j, i))).to_string();
    (1..=6)
        .map(|i| label(i) + &(1..=6).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + "\n")
        .collect()
}

/// `keys` are those of `[topology]` besides the file.
fn with_network(text: impl AsRef<[u8]>, keys: &str) -> Folder {
    let folder = Folder::new();
    std::fs::write(folder.path("net"), text).unwrap();
    folder.write("c.toml", &format!("topology = {{ file = 'net', {keys} }}"));
    folder
}

/// The nodes and directed edges, and what was said of the file.
fn read(text: impl AsRef<[u8]>, keys: &str) -> ([u64; 2], String) {
    let printed = with_network(text, keys).ok("analyze -c c.toml --json");
    let json: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    (["n", "edges"].map(|key| json[key].as_u64().unwrap()), printed.err)
}

#[test]
fn one_graph_in_every_format() {
    let nodes = |node: fn(u8) -> String| (1..=6).map(node).collect::<String>();
    let graphml = format!(
        "<?xml version='1.0'?>\n<graphml xmlns='http://graphml.graphdrawing.org/xmlns'><graph edgedefault='undirected'>{}{}</graph></graphml>",
        nodes(|i| format!("<node id='{i}'/>")),
        listed(|_, i, j| format!("<edge source='{i}' target='{j}'/>\n"))
    );
    let gml = format!(
        "graph [\n{}{}]",
        nodes(|i| format!("node [ id {i} label \"room {i}\" graphics [ id 9 ] ]\n")),
        listed(|_, i, j| format!("edge [ source {i} target {j} ]\n"))
    );
    let market = format!(
        "%%MatrixMarket matrix coordinate integer symmetric\n6 6 8\n{}",
        listed(|_, i, j| format!("{j} {i} 1\n"))
    );
    let labelled = format!(",1,2,3,4,5,6\n{}", adjacency(|i| format!("{i},")));
    for text in [graphml, gml, market.clone(), adjacency(|_| String::new()), labelled] {
        assert_eq!(read(&text, "kind = 'graph'").0, [6, 16], "{text}");
        with_network(&text, "kind = 'edge-list'").refuses("analyze -c c.toml", "\"graph\"");
    }
    with_network(market, "kind = 'matrix'").refuses("analyze -c c.toml", "\"graph\"");
    let damaged = format!(
        ",a,b,c,d,e,f\n{}",
        adjacency(|i| format!("{},", char::from(96 + i))).replacen('1', "?", 1)
    );
    with_network(damaged, "kind = 'graph'").refuses("analyze -c c.toml", "line 2");
    let lists = [
        (
            format!(",sensor_a,sensor_b\n{}", listed(|k, i, j| format!("{k},{i},{j}\n"))),
            "source, target = columns 2, 3",
        ),
        (
            format!("Sensor A,Sensor B\n{}", listed(|_, i, j| format!("r{i},r{j}\n"))),
            "line 1: `Sensor A Sensor B` is taken as the header",
        ),
        (
            format!("6 8\n{}", listed(|_, i, j| format!("{i} {j}\n"))),
            "line 1: `6 8` is taken as the counts",
        ),
        (listed(|_, i, j| format!("{i} -> {j}\n")), "topology.directed"),
        (listed(|_, i, j| format!("(0, {i}) (0, {j}) {{}}\n")), "6 nodes"),
    ];
    for (text, said) in lists {
        for kind in ["kind = 'graph'", "kind = 'edge-list'"] {
            let (size, err) = read(&text, kind);
            assert_eq!(size, [6, 16], "{text}");
            assert_mentions(&err, &[said]);
        }
    }
}

#[test]
fn weights_directions_and_lone_nodes_are_kept() {
    let forms = [
        "<graphml><key id='w' for='edge' attr.name='weight'><default>3</default></key><graph edgedefault='directed'>
         <node id='a'/><node id='b'/><node id='c'/><edge source='a' target='b'><data key='w'>0.5</data></edge><edge source='b' target='a'/></graph></graphml>",
        "graph [ directed 1 node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 weight 0.5 ] edge [ source 1 target 0 value 3 ] ]",
        ",b,c,a\na,0.5,,\nb,,,3\nc,0,0,0\n",
    ];
    for text in forms {
        let folder = with_network(text, "kind = 'graph'");
        folder.ok("analyze -c c.toml --set weights.weighted=true --export-matrix w.mtx");
        assert!(
            folder
                .read("w.mtx")
                .ends_with("3 3 5\n1 1 4.0\n1 2 -0.5\n2 2 4.0\n2 1 -3.0\n3 3 4.0\n"),
            "{text}"
        );
    }
}

#[test]
fn a_first_line_in_doubt_is_named_and_can_be_settled() {
    let text = format!("0,1\n{}", listed(|_, i, j| format!("{i},{j}\n")));
    assert_mentions(&read(&text, "kind = 'edge-list'").1, &["line 1: `0 1`", "topology.header"]);
    for (header, size) in [(true, [6, 16]), (false, [7, 18])] {
        let (found, err) = read(&text, &format!("kind = 'edge-list', header = {header}"));
        assert_eq!((found, err.contains("warning")), (size, false));
    }
    let indexed = listed(|k, i, j| format!("{k},{i},{j}\n"));
    assert_mentions(&read(&indexed, "kind = 'edge-list'").1, &["may be an index"]);
    assert_eq!(read(&indexed, "kind = 'edge-list', columns = [2, 3]").0, [6, 16]);
    with_network(&indexed, "kind = 'edge-list', columns = [2, 'to']")
        .refuses("analyze -c c.toml", "no column `to`");
}

#[test]
fn formats_that_are_not_read_are_named() {
    let cases: [(&[u8], &str); 13] = [
        (b"0 2\n1 {}\n2 {}\n1 0\n2 0\n", "multiline"),
        (b"c small\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        (b"6 8\n2 6 4 3\n1 3\n1 2 4\n1 3 5\n4 6\n1 5\n", "METIS"),
        (b"4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        (b"*vertices 2\n1 a\n2 b\n*edges\n1 2\n", "Pajek"),
        (b"strict digraph G {\n  1 -> 2;\n}\n", "DOT"),
        (b"# made by hand\n1 2 6 4 3\n2 3\n3 4\n4 5\n5 6\n6\n", "adjacency list"),
        (b"{\"nodes\": [], \"links\": []}", "JSON"),
        (b"<?xml version='1.0'?>\n<gexf></gexf>", "GEXF"),
        (b"MATLAB 5.0 MAT-file", "loadmat"),
        (b"PK\x03\x04\x14\0\0\0indices.npy", "load_npz"),
        (b"PK\x03\x04\x14\0\0\0[Content_Types].xml", "xlsx"),
        (b"A title\n 5 1 1 3\nRUA 3 3 7 0\n(40I2) (40I2) (3E25.16)\n", "hb_read"),
    ];
    for (bytes, name) in cases {
        for kind in ["kind = 'graph'", "kind = 'edge-list'"] {
            with_network(bytes, kind).refuses("analyze -c c.toml", name);
        }
    }
}

/// a and b are 0.68 km apart, and c is 34 km away.
#[test]
fn degrees_under_any_heading() {
    let rows = "a,52.0,4.0\nb,52.0,4.01\nc,52,4.5\n";
    let near = "kind = 'positions', radius = 1.5";
    let tables = [
        format!("stop_id,stop_lat,stop_lon\n{rows}"),
        format!("id,GPS_Lat,GPS_Long\n{rows}"),
        format!(
            "id,station_latitude,station_longitude,station_elevation\n{}",
            rows.replace('\n', ",200\n")
        ),
        "a,52°00'N,4°00'00\"E\nb,52°N,4°0'36\"E\nc,N 52 0.0,4.5E\n".into(),
    ];
    for text in tables {
        let (size, err) = read(&text, near);
        assert_eq!(size, [3, 2], "{text}");
        assert_mentions(
            &err,
            &["net: 3 nodes; id = column 1", "latitude, longitude = columns 2, 3", "(degrees)"],
        );
    }
    let (size, err) = read(rows, near);
    assert_eq!(size, [3, 6]);
    assert_mentions(&err, &["a plane is assumed", "warning", "topology.coordinates"]);
    assert_eq!(read(rows, &format!("{near}, coordinates = 'degrees'")).0, [3, 2]);
    let swapped = "4.0,x,52.0,a\n4.01,x,52.0,b\n4.5,x,52,c\n";
    assert_eq!(
        read(swapped, &format!("{near}, coordinates = 'degrees', columns = [4, 3, 1]")).0,
        [3, 2]
    );
    // The two are the same place.
    let minutes = "id,Latitude,Longitude\na,48°10'30N,3°05'00W\nb,48.175,-3.08333333\n";
    assert_eq!(read(minutes, "kind = 'positions', radius = 1e-5").0, [2, 2]);
}

#[test]
fn a_quoted_line_break_hides_no_row() {
    let text = "id,x,y,note\na,0,0,\"room\n#12\n\n\"\nb,1,0,\"ok\"\nc,2,0,5\" pipe\nd,3,0,\"ok\"\n";
    assert_eq!(read(text, "kind = 'positions', radius = 1").0, [4, 6]);
}

#[test]
fn the_origin_and_the_unit_change_no_edge() {
    let matrix = |(origin, spacing, digits): (f64, f64, usize), rule: &str| {
        let row = |k: u32| {
            format!(
                "n{k},{:.digits$},{:.digits$}\n",
                origin + spacing * f64::from(k % 10),
                10.6 * origin + spacing * f64::from(k / 10)
            )
        };
        let keys = format!("kind = 'positions', {}", rule.replace("SPACING", &spacing.to_string()));
        let folder =
            with_network(format!("id,x,y\n{}", (0..100).map(row).collect::<String>()), &keys);
        folder.ok("analyze -c c.toml --export-matrix w.mtx");
        folder.read("w.mtx")
    };
    assert_mentions(&matrix((0.0, 1.0, 0), "radius = 1"), &["100 100 460"]);
    for rule in ["radius = SPACING", "nearest = 2"] {
        for grid in [(500_000.0, 0.1, 1), (-70.0, 0.003, 3)] {
            assert_eq!(matrix(grid, rule), matrix((0.0, 1.0, 0), rule));
        }
    }
}

#[test]
fn a_code_page_is_warned_of_or_named() {
    let text = b"\xca\xf3\xf5\xed\xff,\xc7\xe0\xeb\n";
    assert_mentions(
        &read(text, "kind = 'edge-list'").1,
        &["line 1: not UTF-8", "topology.encoding"],
    );
    let printed =
        with_network(text, "kind = 'edge-list', encoding = 'cp1251'").ok("analyze -c c.toml");
    assert!(printed.out.contains("Кухня") && !printed.err.contains("warning"));
    with_network(text, "kind = 'edge-list', encoding = 'utf-8'")
        .refuses("analyze -c c.toml", "not in the encoding");
}

/// By Cramer's rule, u = (35.5, 67, 139) / 50.
#[test]
fn one_system_in_every_form() {
    let triplets = "1 1 4\n1 2 -1\n2 1 -2\n2 2 5\n2 3 -1\n3 2 -1\n3 3 3\n";
    let matrices = [
        "4,-1,0\n-2,5,-1\n0,-1,3\n".to_owned(),
        ",0,1,2\n0,4,-1,0\n1,-2,5,-1\n2,0,-1,3\n".into(),
        "0,1,2\n4,-1,0\n-2,5,-1\n0,-1,3\n".into(),
        "\"V1\" \"V2\" \"V3\"\n\"1\" 4 -1 0\n\"2\" -2 5 -1\n\"3\" 0 -1 3\n".into(),
        triplets.into(),
        "row,col,data\n0,0,4\n0,1,-1\n1,0,-2\n1,1,5\n1,2,-1\n2,1,-1\n2,2,3\n".into(),
        format!("3 3 7\n{triplets}"),
        format!(
            "%%MatrixMarket matrix coordinate real general\n3\t3 7\n{}",
            triplets.replacen(' ', "\t", 11)
        ),
    ];
    let sides = [
        "1.5\n2.5\n7\n",
        "row,value\n3,7\n1,1.5\n2,2.5\n",
        "2,7\n0,1.5\n1,2.5\n",
        "0\n1.5\n2.5\n7\n",
    ];
    let folder = Folder::new();
    let solve = "solve -m w -r v";
    for (matrix, side) in matrices.iter().zip(sides.iter().cycle()) {
        folder.write("w", matrix);
        folder.write("v", side);
        let printed = folder.ok(solve);
        let values: Vec<f64> = printed.out.lines().map(|line| line.parse().unwrap()).collect();
        assert_near(&values, &[0.71, 1.34, 2.78], 1e-10);
        assert_mentions(&printed.err, &["w: 3 × 3", "v: 3 values"]);
    }
    for (side, problem) in [
        ("row,value\n1,\n2,\n3,\n", "line 2"),
        ("row,b1\n1,\n2,\n3,\n", "line 2"),
        ("row,value\n1,5\n1,6\n3,7\n", "each once"),
    ] {
        folder.write("v", side);
        folder.refuses(solve, problem);
    }
    folder.write("v", "1\n2\n3\n");
    // A damaged first cell makes no header, and a damaged first entry no title.
    for damaged in
        ["NaN,-1,0,0\n-2,5,-1,0\n0,-1,3,1\n1,1,1,9\n".to_owned(), format!("1 3 n/a\n{triplets}")]
    {
        folder.write("w", &damaged);
        folder.refuses(solve, "w, line 1");
    }
    folder.write("w", &format!("3 3 8\n{triplets}"));
    folder.refuses(solve, "promises 8 entries");
}
